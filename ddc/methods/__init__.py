"""Detection methods: arrays in, a fitted model and arrays out. Arrays are columns × rows.

`ddc` is the paper's method, `refined` builds on it, `series` adds time to that, and `companions`
are the methods that the paper compares with. `registry` lists them.
"""
