"""The charts of an ods file: their ranges, and the copies and pictures that they keep of them."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from urllib.parse import unquote

from lxml import etree

from ddc.formats.addresses import Area, Cell, cells_in
from ddc.formats.formulas.deletion import Deletion
from ddc.formats.ods.content import CONTENT, Content, around, named, spans_of, split_spans
from ddc.formats.ods.editing.archive import Archive
from ddc.formats.ods.editing.references import rewrite_addresses, stated_addresses
from ddc.formats.ods.editing.values import NumberKind, write_result
from ddc.formats.ods.notation import Address
from ddc.formats.xlsx.package import Element

_PICTURES = "ObjectReplacements/"
_REPEATED = "chart:repeated"


def charts_in(archive: Archive) -> dict[str, Element]:
    """The content of each chart, by the name of its folder."""
    charts = {}
    for part in archive.names:
        folder, _, name = part.rpartition("/")
        # A part that is damaged opens in no program, and stays as it is.
        with suppress(etree.XMLSyntaxError):
            if folder and name == CONTENT:
                root = archive.tree(part)
                if root.find("{*}body/{*}chart") is not None:
                    charts[folder] = root
    return charts


def refresh_charts(
    archive: Archive,
    content: Content,
    charts: Mapping[str, Element],
    changed: Mapping[str, Collection[Cell]],
    deletion: Deletion,
) -> None:
    """Let the charts follow a deletion, and drop their copies of the cells that change or go.

    Programs draw a chart from its cells, and make the copies and the picture again.
    """
    for folder, root in charts.items():
        ranges = [address for _, _, listed in stated_addresses(root) for address in listed]
        places = [(address.sheet_name, Area.of(address.area)) for address in ranges]
        is_stale = any(
            cells_in([area], changed.get(sheet, ()))
            or any(cut.lines_in(area) for cut in deletion.cuts(sheet))
            for sheet, area in places
        )
        if not (is_stale or any(deletion.area(*place) != place[1] for place in places)):
            continue
        for series in root.iter("{*}series"):
            _move_point_formats(series, deletion)
        rewrite_addresses(root, deletion)
        # A series may have its numbers nowhere else.
        has_own_data = any(sheet not in content.sheets for sheet, _ in places)
        for cell in () if has_own_data else list(root.iter("{*}table-cell")):
            cell[:] = [child for child in cell if child.tag != named("draw:g")]  # an old address
            if is_stale:
                write_result(cell, None, NumberKind(), from_1904=False)
        archive.write(f"{folder}/{CONTENT}", root)
        if is_stale and archive.remove(_PICTURES + folder):
            _remove_picture(content, _PICTURES + folder)


def _move_point_formats(series: Element, deletion: Deletion) -> None:
    """Keep a chart's own colours and labels on their points, which it knows by position."""
    values = Address.of(series.get(named("chart:values-cell-range-address"), ""))
    if values is None:
        return
    area = Area.of(values.area)
    gone = {
        cut.lines[k] - cut.upright(area).top
        for cut in deletion.cuts(values.sheet_name)
        for k in cut.lines_in(area)
    }
    split_spans(spans_of(series.iterfind("{*}data-point"), _REPEATED), around(gone), _REPEATED)
    for points, element in spans_of(series.iterfind("{*}data-point"), _REPEATED):
        if points.start in gone:
            series.remove(element)


def _remove_picture(content: Content, part: str) -> None:
    def remove_from(root: Element) -> None:
        for frame in root.iter("{*}frame"):
            for image in frame.findall("{*}image"):
                if unquote(image.get(named("xlink:href"), "")).removeprefix("./") == part:
                    frame.remove(image)

    remove_from(content.root)
    rows = (row for sheet in content.sheets.values() for row in sheet.rows())
    for _, element in content.editing_rows(row for row in rows if _PICTURES.encode() in row.xml):
        remove_from(element)
