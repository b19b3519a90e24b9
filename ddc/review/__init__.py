"""From findings to a cleaned file."""
