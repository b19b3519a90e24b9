"""Find and fix deviating cells in a table. The names here are public; the modules are not."""

from ddc.analysis.detection import detect
from ddc.analysis.result import Model, Result, load_model
from ddc.charts.cell_map import cell_map
from ddc.errors import InputError
from ddc.review.decisions import Decision
from ddc.review.exporting import export
from ddc.tables.reading import read_table
from ddc.tables.table import Table

__all__ = [
    "Decision",
    "InputError",
    "Model",
    "Result",
    "Table",
    "cell_map",
    "detect",
    "export",
    "load_model",
    "read_table",
]
