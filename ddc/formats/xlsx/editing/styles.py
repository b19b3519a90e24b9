"""New cell styles, added after the workbook's own so that those keep their numbers."""

import re
from collections.abc import Collection
from copy import deepcopy

from ddc.formats.xlsx.escaping import encode_controls
from ddc.formats.xlsx.package import Element, Package, add_child, child_in_order, local_name, parse
from ddc.formats.xlsx.serials import Shown, shown_by

_CONTENT_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.styles+xml"
# Openpyxl looks only here, wherever the workbook is, and fails on a cell whose style it lacks.
_FOR_OPENPYXL = "xl/styles.xml"
# The lists in their order, with the members that each must start with. Excel reserves two fills.
_PLAIN = """<styleSheet xmlns="{}"><fonts><font><sz val="11"/><name val="Calibri"/></font></fonts>
<fills><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/>
</fill></fills><borders><border><left/><right/><top/><bottom/><diagonal/></border></borders>
<cellStyleXfs><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>
<cellXfs><xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/></cellXfs>
<cellStyles><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>"""
_LISTS = {"fontId": "fonts", "fillId": "fills", "borderId": "borders", "xfId": "cellStyleXfs"}
_BUILT_IN_FOR_NUMBERS = {*range(1, 14), *range(37, 45), 48}
_FIRST_CUSTOM_FORMAT = 164


class Styles:
    """Adds coloured, bold and reformatted variants to a workbook's cell styles."""

    def __init__(self, package: Package) -> None:
        self._root = root = _style_sheet(package)
        had_styles = root.find("{*}cellXfs/{*}xf") is not None
        _complete(root, package.namespace)
        self._fonts, self._fills, self._styles = (
            root.findall("{*}" + name)[0] for name in ("fonts", "fills", "cellXfs")
        )
        if not had_styles:
            # Cells may name styles that are not there. Ours must not take those numbers.
            self._styles.extend(
                deepcopy(self._styles[0]) for _ in range(_highest_style_used(package))
            )
            _recount(self._styles)
        self._all = self._styles.findall("{*}xf")
        self._existing_count = len(self._all)
        self._fill_numbers: dict[tuple[str, int], int] = {}
        self._format_ids: dict[str, str] = {}
        self._variants: dict[tuple[object, ...], int] = {}

    def existing(self, stated: bytes | None) -> int:
        """Return the style that a cell's `s` attribute names, or 0 if the workbook lacks it."""
        number = int(stated or 0)
        return number if number < self._existing_count else 0

    def coloured(self, style: int, colour: str) -> int:
        """The number of a style like this one, with a fill.

        A solid fill shows no background colour, so that keeps the cell's own for `uncoloured`.
        """
        old_fill = int(self._all[style].get("fillId", 0))
        if (colour, old_fill) not in self._fill_numbers:
            covered = _shade(self._fills.findall("*")[old_fill], "fgColor")
            pattern = add_child(add_child(self._fills, "fill"), "patternFill", patternType="solid")
            add_child(pattern, "fgColor", rgb=f"FF{colour}")
            if covered:
                add_child(pattern, "bgColor", **covered)
            self._fill_numbers[colour, old_fill] = _recount(self._fills)
        return self._variant(style, fillId=str(self._fill_numbers[colour, old_fill]), applyFill="1")

    def uncoloured(self, style: int, colours: Collection[str]) -> int:
        """Return this style with its earlier fill, if it has one of these colours."""
        fill = int(self._all[style].get("fillId", 0))
        old_fill = self._covered_fills(colours).get(fill) if fill and colours else None
        return style if old_fill is None else self._variant(style, fillId=str(old_fill))

    def in_colours(self, colours: Collection[str]) -> set[int]:
        """Return the styles that are filled with one of these colours."""
        fills = self._covered_fills(colours)
        return {k for k, style in enumerate(self._all) if int(style.get("fillId", 0)) in fills}

    def remove_colours(self, colours: Collection[str]) -> None:
        """Take these fills out of the workbook. Every style gets back the one it had before."""
        covered = self._covered_fills(colours)
        fills = self._fills.findall("*")
        numbers = {
            old: new for new, old in enumerate(k for k in range(len(fills)) if k not in covered)
        }
        for style in self._root.iterfind("{*}*/{*}xf[@fillId]"):
            old = int(style.get("fillId", 0))
            style.set("fillId", str(numbers[covered.get(old, old)]))
        for k in covered:
            self._fills.remove(fills[k])
        _recount(self._fills)

    def _covered_fills(self, colours: Collection[str]) -> dict[int, int]:
        """For each fill in one of the colours, the one that it took the place of. 0 is none."""
        fills = self._fills.findall("*")
        shades = [_shade(fill, "fgColor") for fill in fills]
        mark_fills = [
            k for k, shade in enumerate(shades) if k and shade.get("rgb", "")[-6:] in colours
        ]
        user_fills = [(k, shade) for k, shade in enumerate(shades) if shade and k not in mark_fills]
        return {
            k: next((n for n, shade in user_fills if shade == _shade(fills[k], "bgColor")), 0)
            for k in mark_fills
        }

    def bold(self) -> int:
        """Return the number of a style like the workbook's first, in bold."""
        return self.with_font(bold=True)

    def with_font(
        self, *, bold: bool = False, italic: bool = False, size: int = 0, colour: str = ""
    ) -> int:
        """Return the number of a style like the workbook's first, with these changes of font."""
        font = deepcopy(self._fonts.findall("{*}font")[0])
        if bold:
            child_in_order(font, "b", set())
        if italic:
            child_in_order(font, "i", {"b"})
        if size:
            child_in_order(font, "sz", {"b", "i"}).set("val", str(size))
        if colour:
            child_in_order(font, "color", {"b", "i", "sz"}).set("rgb", f"FF{colour}")
        self._fonts.append(font)
        return self._variant(0, fontId=str(_recount(self._fonts)), applyFont="1")

    def aligned(self, style: int, side: str, indent: int = 0) -> int:
        """Return the number of a style like this one, with its text at the "left" or "right"."""
        variant = deepcopy(self._all[style])
        variant.set("applyAlignment", "1")
        alignment = child_in_order(variant, "alignment", set())
        alignment.attrib.update({"horizontal": side, "indent": str(indent)})
        return self._add(variant)

    def formatted_like(self, style: int, model: int) -> int:
        """A style like this one, with the model's number format."""
        if (wanted := self._format(model)) == self._format(style):
            return style
        return self._variant(style, numFmtId=wanted, applyNumberFormat="1")

    def with_format(self, style: int, code: str) -> int:
        """Return the number of a style like this one, with this number format."""
        if code not in self._format_ids:
            formats = child_in_order(self._root, "numFmts", set())
            taken = (int(number_format.get("numFmtId", 0)) + 1 for number_format in formats)
            self._format_ids[code] = number = str(max(taken, default=_FIRST_CUSTOM_FORMAT))
            add_child(formats, "numFmt", numFmtId=number, formatCode=encode_controls(code))
            _recount(formats)
        return self._variant(style, numFmtId=self._format_ids[code], applyNumberFormat="1")

    def is_for_numbers(self, style: int) -> bool:
        """Whether its format was chosen for numbers: not General, nor for text, dates or times."""
        number = self._format(style)
        for number_format in self._root.iterfind("{*}numFmts/{*}numFmt"):
            if number_format.get("numFmtId") == number:
                code = number_format.get("formatCode", "")
                return bool(re.search("[0#?]", code)) and shown_by(0, code) is Shown.NUMBER
        return int(number) in _BUILT_IN_FOR_NUMBERS

    def is_locked(self, style: int) -> bool:
        """Whether a cell in this style is locked when its sheet is protected."""
        protection = self._all[style].find("{*}protection")
        return protection is None or protection.get("locked") not in ("0", "false")

    def _format(self, style: int) -> str:
        return self._all[style].get("numFmtId", "0")

    def _variant(self, style: int, **changes: str) -> int:
        key = style, *changes.items()
        if key not in self._variants:
            variant = deepcopy(self._all[style])
            variant.attrib.update(list(changes.items()))
            self._variants[key] = self._add(variant)
        return self._variants[key]

    def _add(self, style: Element) -> int:
        self._styles.append(style)
        self._all.append(style)
        return _recount(self._styles)


def _shade(fill: Element, which: str) -> dict[str, str]:
    """The attributes of a solid fill's foreground or background colour."""
    colour = fill.find('{*}patternFill[@patternType="solid"]/{*}' + which)
    return {} if colour is None else {str(key): str(value) for key, value in colour.items()}


def _style_sheet(package: Package) -> Element:
    """The workbook's styles, under their usual name: openpyxl and calamine follow no link."""
    package.drop_broken_links(package.workbook, "styles")
    usual = package.beside_workbook("styles.xml")
    part = package.linked(package.workbook, "styles") or usual
    empty = f'<styleSheet xmlns="{package.namespace}"/>'.encode()
    root = package.edit(part) if part in package else parse(empty)
    if part.lower() != usual.lower() and usual not in package:
        package.remove(package.workbook, "styles")
        part = usual
    package.write(part, root)
    if not package.linked(package.workbook, "styles"):
        package.link(package.workbook, "styles", part, _CONTENT_TYPE)
    if part.lower() != _FOR_OPENPYXL:
        package.write(_FOR_OPENPYXL, root)
        package.set_content_type(_FOR_OPENPYXL, _CONTENT_TYPE)
    return root


def _complete(root: Element, namespace: str) -> None:
    """Add the required lists and first members that the workbook's styles lack."""
    sizes = {}
    earlier = {"numFmts"}
    for plain in parse(_PLAIN.format(namespace).encode()):
        name = local_name(plain)
        members = child_in_order(root, name, earlier)
        sizes[name] = _recount(members) + 1
        members.extend(list(plain)[sizes[name] :])
        _recount(members)
        earlier.add(name)
    # A style that named a missing fill or font would otherwise get the one that is added.
    for style in root.iterfind("{*}*/{*}xf"):
        for key, name in _LISTS.items():
            if int(style.get(key, 0)) >= max(sizes[name], 1):
                style.set(key, "0")


def _highest_style_used(package: Package) -> int:
    """Return the highest style number that any cell, row or column uses."""
    stated = re.compile(rb"""<(?:\w+:)?(?:c|row|col)\s[^>]*?\b(?:s|style)=["'](\d{1,4})["']""")
    parts = (part for part in package.sheets().values() if part in package)
    return max((int(n) for part in parts for n in stated.findall(package.read(part))), default=0)


def _recount(members: Element) -> int:
    """Update a list's `count`, and return the number of its last member."""
    size = len(members.findall("*"))
    members.set("count", str(size))
    return size - 1
