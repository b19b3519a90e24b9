"""The kinds of constraint. Each class follows the protocol `ddc.findings.Constraint`."""
