"""From findings and decisions to a plan of edits, and from that to files."""
