"""The styles of an ods file's cells: variants with a fill or another number format."""

import copy
from bisect import bisect_right
from collections.abc import Callable, Collection
from functools import cached_property
from itertools import count

from lxml import etree

from ddc.formats.ods.content import Content, OdsSheet, named, new_element, unset
from ddc.formats.ods.editing.archive import Archive
from ddc.formats.ods.editing.values import NumberKind
from ddc.formats.xlsx.package import Element

STYLES = "styles.xml"
_DEFAULT = "Default"
_NAME, _PARENT = named("style:name"), named("style:parent-style-name")
_FORMAT = named("style:data-style-name")
_FILL = "fo:background-color"
_PROPERTIES = "style:table-cell-properties"
# The parent of a marked cell's style keeps the fill that the mark hides. Its name is this and a
# number. Programs rename the styles of single cells when they save, but not their parents.
_UNDER_MARK = "DDCfill"


class CellStyles:
    """Finds and adds the styles of cells, by name."""

    def __init__(self, archive: Archive, content: Content) -> None:
        self._archive = archive
        holder = content.root.find("{*}automatic-styles")
        if holder is None:
            holder = new_element("office:automatic-styles")
            content.root.findall("{*}body")[0].addprevious(holder)
        self._holder = holder
        self._own = _cell_styles(holder)
        self._sheet = archive.tree(STYLES) if STYLES in archive.names else None
        self._common_holder = None if self._sheet is None else self._sheet.find("{*}styles")
        self._common = {} if self._common_holder is None else _cell_styles(self._common_holder)
        self._variants: dict[tuple[str, str], str] = {}
        self._numbers = count(1)

    def coloured(self, style: str, colour: str) -> str:
        """The name of a style like this one, with a fill."""

        def fill(new: Element) -> None:
            if old := _fill_of(new):
                self._keep_fill(new, old)
            _properties(new).set(named(_FILL), f"#{colour.lower()}")

        return self._variant(style, f"fill {colour}", fill)

    def uncoloured(self, style: str, colours: Collection[str]) -> str:
        """This style with its earlier fill, if it has one of these colours."""
        is_marked = style in self._own and _is_filled(self._own[style], colours)
        return self._variant(style, "no fill", self._remove_fill) if is_marked else style

    def has_colours(self, colours: Collection[str]) -> bool:
        """Whether any cell's style is filled with one of these colours."""
        return any(_is_filled(style, colours) for style in self._own.values())

    def remove_colours(self, colours: Collection[str]) -> None:
        """Take these fills out of the file. Every style gets back the one that it had before."""
        for style in self._own.values():
            if _is_filled(style, colours):
                self._remove_fill(style)
        in_use = {style.get(_PARENT) for style in self._own.values()}
        for name in [name for name in self._common if name.startswith(_UNDER_MARK)]:
            if name not in in_use:
                self._edit_common().remove(self._common.pop(name))

    def formatted_like(self, style: str, model: str) -> str:
        """The name of a style like this one, with the number format of another."""
        code = self._inherited(model, lambda element: element.get(_FORMAT))
        if code == self._inherited(style, lambda element: element.get(_FORMAT)):
            return style

        def restate(new: Element) -> None:
            unset(new, "style:data-style-name")
            new.attrib.update({_FORMAT: code} if code else {})

        return self._variant(style, f"format {code}", restate)

    def bold(self) -> str:
        """The name of a plain style in bold."""
        font = new_element("style:text-properties", {"fo:font-weight": "bold"})
        return self._variant(_DEFAULT, "bold", lambda new: new.append(font))

    def kind_of(self, style: str) -> NumberKind:
        """The kind of number that a style shows."""
        code = self._inherited(style, lambda element: element.get(_FORMAT))
        return self._kinds.get(code, NumberKind())

    @cached_property
    def _kinds(self) -> dict[str | None, NumberKind]:
        holders = (holder for holder in (self._common_holder, self._holder) if holder is not None)
        return {
            code.get(_NAME): NumberKind(kind)
            for holder in holders
            for kind in ("date", "time", "percentage")
            for code in holder.iterchildren(f"{{*}}{kind}-style")
        }

    def is_locked(self, style: str) -> bool:
        """Whether a style locks its cells when their sheet is protected."""
        protection = self._inherited(style, lambda element: _stated(element, "style:cell-protect"))
        return "protected" in (protection or "protected")

    def add_width(self, centimetres: float) -> str:
        """Add a style for a column, and return its name."""
        style = new_element("style:style", {"style:family": "table-column"})
        width = {"style:column-width": f"{centimetres:.2f}cm"}
        style.append(new_element("style:table-column-properties", width))
        name = self._free_name("co", {other.get(_NAME) for other in self._holder})
        style.set(_NAME, name)
        self._holder.append(style)
        return name

    def _inherited(self, style: str, read: Callable[[Element], str | None]) -> str | None:
        element = self._own.get(style, self._common.get(style))
        for _ in range(len(self._common) + 1):  # parents may run in a circle
            if element is None:
                break
            if value := read(element):
                return value
            element = self._common.get(element.get(_PARENT, ""))
        return None

    def _variant(self, style: str, what: str, change: Callable[[Element], object]) -> str:
        if (style, what) not in self._variants:
            if style in self._own:
                new = copy.deepcopy(self._own[style])
            else:
                new = _new_style(style if style in self._common else None)
            change(new)
            name = self._free_name("ce", self._own.keys() | self._common.keys())
            new.set(_NAME, name)
            self._holder.append(new)
            self._own[name] = new
            self._variants[style, what] = name
        return self._variants[style, what]

    def _free_name(self, prefix: str, taken: Collection[str | None]) -> str:
        return next(name for k in self._numbers if (name := f"{prefix}{k}") not in taken)

    def _keep_fill(self, style: Element, fill: str) -> None:
        if self._common_holder is None:
            return
        keeper = _new_style(style.get(_PARENT))
        name = self._free_name(_UNDER_MARK, self._common)
        keeper.set(_NAME, name)
        _properties(keeper).set(named(_FILL), fill)
        self._edit_common().append(keeper)
        self._common[name] = keeper
        style.set(_PARENT, name)

    def _remove_fill(self, style: Element) -> None:
        unset(_properties(style), _FILL)
        parent = style.get(_PARENT, "")
        if parent.startswith(_UNDER_MARK) and parent in self._common:
            keeper = self._common[parent]
            _properties(style).set(named(_FILL), _fill_of(keeper) or "transparent")
            style.set(_PARENT, keeper.get(_PARENT, _DEFAULT))

    def _edit_common(self) -> Element:
        assert self._sheet is not None
        assert self._common_holder is not None
        self._archive.write(STYLES, self._sheet)
        return self._common_holder


class StyleFinder:
    """Says which style a cell has. One that names none has that of its row, or of its column."""

    def __init__(self, sheet: OdsSheet) -> None:
        columns = sheet.columns()
        self._ends = [span.stop for span, _ in columns]
        self._names = [column.get(named("table:default-cell-style-name")) for _, column in columns]

    def of(self, cell: Element, column: int) -> str:
        """The name of the style of a cell that lies in its row."""
        row = cell.getparent()
        k = bisect_right(self._ends, column)
        return (
            cell.get(named("table:style-name"))
            or (None if row is None else row.get(named("table:default-cell-style-name")))
            or (self._names[k] if k < len(self._names) else None)
            or _DEFAULT
        )


def _cell_styles(holder: Element) -> dict[str, Element]:
    styles = holder.iterchildren(named("style:style"))
    return {s.get(_NAME, ""): s for s in styles if s.get(named("style:family")) == "table-cell"}


def _new_style(parent: str | None) -> Element:
    stated = {"style:parent-style-name": parent} if parent else {}
    return new_element("style:style", {"style:family": "table-cell", **stated})


def _properties(style: Element) -> Element:
    """The element with a style's fill. A new one comes first, as the format demands."""
    found = style.find(named(_PROPERTIES))
    if found is None:
        style.insert(0, found := etree.Element(named(_PROPERTIES)))
    return found


def _stated(style: Element, name: str) -> str | None:
    properties = style.find(named(_PROPERTIES))
    return None if properties is None else properties.get(named(name))


def _fill_of(style: Element) -> str | None:
    return _stated(style, _FILL)


def _is_filled(style: Element, colours: Collection[str]) -> bool:
    return (_fill_of(style) or "").removeprefix("#").upper() in colours
