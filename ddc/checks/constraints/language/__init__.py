"""The language of rules: its syntax, its view of the columns, and its evaluation."""
