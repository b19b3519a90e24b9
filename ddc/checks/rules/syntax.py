"""The parser of rules, which lives in `ddc.checks.constraints.language`."""

from ddc.checks.constraints.language.syntax import parse

__all__ = ["parse"]
