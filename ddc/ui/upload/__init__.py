"""The panels of the Upload page."""
