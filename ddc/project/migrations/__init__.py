"""All that files of earlier format versions need. It runs once, as such a file is opened."""
