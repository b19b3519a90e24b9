"""The compiled inner loops of the refined method."""
