"""New results for the formulas that depend on a change, where the engine can be trusted."""
