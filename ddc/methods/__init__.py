"""Detection methods: arrays in, a fitted model and arrays out. Arrays are columns × rows."""
