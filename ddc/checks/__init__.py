"""The kinds of check. `registry` lists them, and docs/development.md shows how to add one."""

from ddc.checks.models import ModelSet
from ddc.checks.outcome import Outcome
from ddc.checks.registry import CHECKS
