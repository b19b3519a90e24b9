"""Results that are computed once in a run, and shared by the checks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from ddc.analysis.analysis import Analysis
from ddc.analysis.explaining.findings import deviating_cells
from ddc.cache import Cache
from ddc.checks.constraints.table_rules import TableRules
from ddc.findings import Findings
from ddc.workbook import Cell


@dataclass(frozen=True, eq=False, kw_only=True)
class SharedResults:
    """The analysis and the table's rules. Checks build on these, and never on each other."""

    analysis: Analysis
    table_rules: TableRules
    check_names: frozenset[str]  # of those that run
    notes: Sequence[str] = ()  # on what this run leaves unchecked
    pooled_labels: Any = None  # the model of the labels in all the tables of its kind
    cache: Cache = field(default_factory=Cache)  # for this run only

    @cached_property
    def deviations(self) -> Findings:
        """Findings for the flagged cells, and for those that were left out of the fit as wrong."""
        return deviating_cells(self.analysis)

    def predicted(self, values: Mapping[Cell, float | str], cause: str) -> Findings:
        """Findings for wrong `values` that were left out of the fit, with their predictions."""
        if not values:
            return Findings.of([])
        indices = {cell: k for k, cell in enumerate(self.deviations.cells)}
        found = self.deviations.part([indices[cell] for cell in values])
        return found.with_columns(value=list(values.values()), cause=cause, probability=1.0)
