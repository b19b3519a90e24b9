"""New cell styles, added after the workbook's own so that those keep their numbers."""

from copy import deepcopy

from ddc.tables.xlsx.package import Element, Package, add_child, parse

NO_COLOUR = ""
_CONTENT_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.styles+xml"
_PLAIN = """<styleSheet xmlns="{}"><fonts count="1"><font><sz val="11"/><name val="Calibri"/></font>
</fonts><fills count="2"><fill><patternFill patternType="none"/></fill><fill><patternFill
patternType="gray125"/></fill></fills><borders count="1"><border/></borders><cellXfs count="1">
<xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellXfs></styleSheet>"""


class Styles:
    """Adds coloured, bold and dated variants to a workbook's cell styles."""

    def __init__(self, package: Package, namespace: str) -> None:
        if not package.links(package.workbook, "styles"):
            link = package.add(package.workbook, "styles", "styles{}.xml", _CONTENT_TYPE)
            package.write(link.part, parse(_PLAIN.format(namespace).encode()))
        root = package.edit(package.links(package.workbook, "styles")[0].part)
        self._fonts, self._fills, self._styles = (
            root.findall("{*}" + name)[0] for name in ("fonts", "fills", "cellXfs")
        )
        self._own = self._styles.findall("{*}xf")
        self._fill_numbers = {NO_COLOUR: 0}  # the first fill of every workbook is none
        self._coloured: dict[tuple[int, str], int] = {}
        self._dated: dict[bool, int] = {}

    def coloured(self, style: int, colour: str) -> int:
        """The number of a style like this one, with a fill."""
        if colour not in self._fill_numbers:
            fill = add_child(self._fills, "fill")
            pattern = add_child(fill, "patternFill", patternType="solid")
            add_child(pattern, "fgColor", rgb=f"FF{colour}")
            self._fill_numbers[colour] = _recount(self._fills, "fill")
        if (style, colour) not in self._coloured:
            fill_number = str(self._fill_numbers[colour])
            self._coloured[style, colour] = self._variant(style, fillId=fill_number, applyFill="1")
        return self._coloured[style, colour]

    def bold(self) -> int:
        font = deepcopy(self._fonts.findall("{*}font")[0])
        if font.find("{*}b") is None:
            font.insert(0, add_child(font, "b"))
        self._fonts.append(font)
        return self._variant(0, fontId=str(_recount(self._fonts, "font")), applyFont="1")

    def dated(self, has_time: bool) -> int:
        """A style with the built-in format for a date, which follows the reader's locale."""
        if has_time not in self._dated:
            format_id = "22" if has_time else "14"
            self._dated[has_time] = self._variant(0, numFmtId=format_id, applyNumberFormat="1")
        return self._dated[has_time]

    def _variant(self, style: int, **changes: str) -> int:
        variant = deepcopy(self._own[style if style < len(self._own) else 0])
        variant.attrib.update(list(changes.items()))
        self._styles.append(variant)
        return _recount(self._styles, "xf")


def _recount(parent: Element, tag: str) -> int:
    """Mend a list's count, and give the number of its last member."""
    size = len(parent.findall("{*}" + tag))
    parent.set("count", str(size))
    return size - 1
