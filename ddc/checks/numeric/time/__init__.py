"""A selection followed through time, and the history that a model keeps of it."""
