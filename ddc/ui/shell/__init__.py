"""What surrounds every page: the navigation, the visitor's session and saving."""
