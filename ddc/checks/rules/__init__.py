"""The language of rules, and the check of those that the analyst types."""
