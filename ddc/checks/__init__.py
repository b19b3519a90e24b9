"""The kinds of check. `registry` lists them, and docs/development.md shows how to add one."""

from ddc.checks.outcome import ModelSet, Outcome
from ddc.checks.registry import CHECKS
