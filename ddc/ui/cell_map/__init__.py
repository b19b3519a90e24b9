"""The panels of the Cell map page."""
