"""The table's own cells as an analyst reads, finds and types them."""
