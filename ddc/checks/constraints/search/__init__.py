"""The search for the equations and inequalities that a table keeps."""
