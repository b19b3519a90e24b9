"""The kinds of check. `registry` lists them, and docs/development.md shows how to add one."""

from ddc.checks.numeric.analysis import Analysis
from ddc.checks.numeric.check import NumericCheck, NumericOptions, Prepared
from ddc.checks.numeric.scoring import rows_flagged_despite_shifts
from ddc.checks.numeric.selection import Selection
from ddc.checks.numeric.transform_option import TransformOption, still_skewed
from ddc.checks.numeric.whole_rows import RowAnalysis
from ddc.checks.outcome import ModelSet, Outcome
from ddc.checks.registry import CHECKS
from ddc.methods.registry import METHODS, ROW_METHODS, checked_settings
from ddc.methods.settings import Settings
