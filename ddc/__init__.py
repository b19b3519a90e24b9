"""Find and fix deviating cells in a table. The names here are public; the modules are not."""

from typing import TYPE_CHECKING

from ddc.api.detection import covariance, detect
from ddc.api.exporting import export, export_project
from ddc.api.result import Model, Result, load_model
from ddc.charts.map.figure import cell_map
from ddc.errors import InputError
from ddc.review.decisions import Decision
from ddc.version import __version__
from ddc.workbook import Table
from ddc.workbook.book import read_tables
from ddc.workbook.reading import read_table

if TYPE_CHECKING:
    from ddc.api.imputer import DDCImputer

__all__ = [
    "DDCImputer",
    "Decision",
    "InputError",
    "Model",
    "Result",
    "Table",
    "__version__",
    "cell_map",
    "covariance",
    "detect",
    "export",
    "export_project",
    "load_model",
    "read_table",
    "read_tables",
]


def __getattr__(name: str) -> type:
    # scikit-learn takes a second to import, so it waits until the imputer is asked for.
    if name == "DDCImputer":
        from ddc.api.imputer import DDCImputer

        return DDCImputer
    raise AttributeError(f"module 'ddc' has no attribute {name!r}")
