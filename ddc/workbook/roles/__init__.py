"""What each column holds: measurements, labels or identifiers."""
