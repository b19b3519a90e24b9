"""Writing into the user's own ods file."""
