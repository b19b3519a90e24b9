"""The robust correlation matrix beside the ordinary one."""

from functools import partial

import pandas as pd
import streamlit as st

from ddc.analysis.scatter import Correlations
from ddc.charts.correlations import correlation_figure
from ddc.charts.style import in_both_themes
from ddc.errors import InputError
from ddc.export.lists import list_file, list_suffix
from ddc.formats.files import file_name
from ddc.session.session import Session
from ddc.ui import components
from ddc.ui.shell.downloads import File
from ddc.ui.text import plain
from ddc.ui.widgets.download import download
from ddc.ui.widgets.progress import watched
from ddc.wording import count
from ddc.workbook import Table


def both_matrices(session: Session) -> None:
    """Show the ordinary and the robust correlation matrix, each with a download button."""
    analysis = session.outcome.analysis

    if not analysis.selection.names:
        st.info(analysis.selection.why_empty)
        return

    def estimate() -> Correlations:
        return session.cache.keep("correlations", analysis, lambda: Correlations.of(analysis))

    try:
        found = watched(session, (analysis, "correlations"), estimate)
    except InputError as error:
        st.warning(plain(str(error)))
        return
    pairs = int(found.distorted.sum()) // 2
    heading = f"**Bad cells distort {count(pairs, 'pair')} of columns,** shown in a frame."
    scale = " Both matrices are of the transformed columns." if analysis.transforms else ""
    if session.project.column_options.by:
        scale += " They ignore the groups."
    st.markdown((heading if pairs else "**Bad cells distort no pair of columns.**") + scale)
    basis = f"without what {analysis.method.title} flags"
    sides = ("ordinary", "from all cells", found.ordinary), ("robust", basis, found.robust)
    for column, (name, meaning, matrix) in zip(st.columns(2, gap="medium"), sides, strict=True):
        with column:
            with st.container(horizontal=True, vertical_alignment="center"):
                st.markdown(f"**{name.capitalize()},** {meaning}", width="stretch")
                _download(session.table, name, matrix)
            drawn = in_both_themes(partial(correlation_figure, matrix, found.distorted))
            components.figure(drawn, name)


def _download(table: Table, name: str, matrix: pd.DataFrame) -> None:
    suffix = list_suffix(table)
    records = matrix.reset_index(names="", allow_duplicates=True)
    file = file_name(table.source.name, f"{name}-correlations", suffix)
    made = File(file, list_file(table, records, suffix, ""))
    download(f"Download the {name} matrix", name, lambda *_: made)
