"""The refined method over time: each cell against its neighbours in time, and its row."""
