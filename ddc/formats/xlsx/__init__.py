"""An xlsx file at the level of its XML. Libraries that load and save one lose charts and more."""
