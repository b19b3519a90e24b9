"""The stored formats: models, recipes and projects."""
