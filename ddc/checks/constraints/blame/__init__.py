"""Which cell of a violated constraint is wrong. `choice` decides; the rest give it evidence."""
