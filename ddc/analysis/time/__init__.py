"""The numeric check over time, and the history that a model keeps for new rows."""
