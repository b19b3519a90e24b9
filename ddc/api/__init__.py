"""The public functions and classes, which are thin wrappers around `project.run`."""
