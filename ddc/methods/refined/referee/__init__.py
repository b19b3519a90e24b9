"""The last word on a suspect cell: clues about it, weighed as real tables have shown to be right.

The ensemble assumes tidy distributions. Real columns have spikes, second modes and long tails,
and real errors are often slips of a digit.
"""
