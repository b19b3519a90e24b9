"""What a table keeps to: equations, inequalities, totals, orders of dates, and keys.

`language` reads and evaluates rules, `kinds` holds a class for each kind of constraint, `search`
finds those among numbers, and `blame` says which cell of a violated constraint is wrong.
`table_rules` joins them for one table, and `ddc.checks.relations` reports the result.
"""
