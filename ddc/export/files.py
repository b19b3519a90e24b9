"""The cleaned file, and the lists that go with it."""

from dataclasses import replace

import pandas as pd

from ddc.checks import Outcome
from ddc.export.plan import plan_cleaning
from ddc.findings import Findings
from ddc.project.project import Project
from ddc.tables import Edits, Table, write_table
from ddc.tables.writers.values import table_rows


def cleaned_file(project: Project, outcome: Outcome, suffix: str) -> tuple[bytes, list[str]]:
    plan = plan_cleaning(project.table, outcome, project.cleaning, project.decided())
    written = write_table(project.table, plan.edits, suffix)
    return written.content, plan.notes + written.notes


def findings_list(table: Table, outcome: Outcome, findings: Findings) -> pd.DataFrame:
    """The findings as people use them: with each row's label, and each cell's address."""
    listed = outcome.public_frame(findings)
    rows, columns = findings["row"].tolist(), findings["column"].tolist()
    listed["column"] = [table.names[column] for column in columns]
    listed.insert(1, "label", [table.row_labels[row] for row in rows])
    listed.insert(3, "address", list(map(table.address, rows, columns)))
    return listed


def changed_rows(table: Table, edits: Edits) -> pd.DataFrame:
    """Only the rows with a changed cell, as they are after it, with their changed cells named."""
    addresses: dict[int, list[str]] = {}
    for edit in sorted(edits.changes, key=lambda edit: edit.cell):
        addresses.setdefault(edit.cell.row, []).append(table.address(*edit.cell))
    _, *rows = table_rows(table, replace(edits, dropped_rows=frozenset()))
    records = [[*rows[row], "; ".join(cells)] for row, cells in addresses.items()]
    return pd.DataFrame(records, columns=[*table.names, "ddc_changed"], dtype=object)
