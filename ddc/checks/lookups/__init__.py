"""The check between sheets: codes against their lists, and cells against their validations."""
