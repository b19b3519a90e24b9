"""The rules of an xlsx package, for lack of Excel to open it. It uses no code of the product."""

import io
import posixpath
import re
import warnings
import zipfile
from collections import Counter
from functools import cached_property
from urllib.parse import unquote

import openpyxl
from lxml import etree
from openpyxl.utils.cell import coordinate_to_tuple, get_column_letter, range_boundaries
from python_calamine import CalamineWorkbook

_SHEETS = "application/vnd.openxmlformats-officedocument.spreadsheetml"
MAIN_TYPES = {
    ".xlsx": f"{_SHEETS}.sheet.main+xml",
    ".xlsm": "application/vnd.ms-excel.sheet.macroEnabled.main+xml",
    ".xltx": f"{_SHEETS}.template.main+xml",
    ".xltm": "application/vnd.ms-excel.template.macroEnabled.main+xml",
}
_LINKED_TYPES = {
    **{kind: f"{_SHEETS}.{kind}+xml" for kind in ("worksheet", "styles", "comments", "table")},
    "sharedStrings": f"{_SHEETS}.sharedStrings+xml",
    "vmlDrawing": "application/vnd.openxmlformats-officedocument.vmlDrawing",
}
_ORDINARY_LINKS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_LINK_NAMESPACES = _ORDINARY_LINKS, "http://purl.oclc.org/ooxml/officeDocument/relationships"
_TYPES = "[Content_Types].xml"
_ORDERS = {
    "workbook": "fileVersion fileSharing workbookPr workbookProtection bookViews sheets "
    "functionGroups externalReferences definedNames calcPr oleSize customWorkbookViews pivotCaches "
    "extLst",
    "worksheet": "sheetPr dimension sheetViews sheetFormatPr cols sheetData sheetProtection "
    "protectedRanges autoFilter mergeCells conditionalFormatting dataValidations hyperlinks "
    "printOptions pageMargins pageSetup headerFooter drawing legacyDrawing legacyDrawingHF picture "
    "oleObjects controls tableParts extLst",
    "styleSheet": "numFmts fonts fills borders cellStyleXfs cellXfs cellStyles dxfs tableStyles "
    "colors extLst",
}
_STYLE_LISTS = {"fontId": "fonts", "fillId": "fills", "borderId": "borders", "xfId": "cellStyleXfs"}
_FIRST_OWN_FORMAT = 164
_LARGE = 500_000
_BOX_PLACE = re.compile(rb":Row>(\d+)</\w+:Row>\s*<\w+:Column>(\d+)")


def require_sound(content, suffix, source=None):
    """Fail for any fault but those that the source already had. A wrong type is never excused."""
    found = faults(content, suffix)
    if found and source is not None:
        found -= (source_faults := faults(source, None))
        # Of XML that is not well-formed, a reader may take one version and not the next.
        if any(fault.endswith("XMLSyntaxError") for fault in source_faults):
            found = {fault for fault in found if " fails with " not in fault}
    assert not found, f"a {suffix} file breaks the package's rules: {sorted(found)}"


def faults(content, suffix):
    """A sentence for each broken rule. Without a suffix, the workbook may be of any type."""
    found = set()
    book = _Package(content, suffix)
    for rule in _RULES:
        try:
            found.update(rule(book))
        # A part may be too broken to look into, and a panic in calamine is no Exception.
        except BaseException as error:
            if isinstance(error, KeyboardInterrupt):
                raise
            found.add(f"{rule.__name__.strip('_')} fails with {type(error).__name__}")
    return found


class _Package:
    def __init__(self, content, suffix):
        self.content = content
        self.suffix = suffix
        self._trees = {}
        self.archive = zipfile.ZipFile(io.BytesIO(content))
        self.names = [name for name in self.archive.namelist() if not name.endswith("/")]
        self._by_key = {name.replace("\\", "/").lower(): name for name in self.names}

    def __contains__(self, part):
        return part.lower() in self._by_key

    def read(self, part):
        return self.archive.read(self._by_key[part.lower()])

    def xml(self, part):
        if part not in self._trees:
            self._trees[part] = etree.fromstring(self.read(part))
        return self._trees[part]

    def type_of(self, part):
        types = self.xml(_TYPES)
        extension = part.rpartition(".")[2].lower()
        stated = [t for t in types if t.get("PartName", "").lower() == f"/{part}".lower()]
        stated += [t for t in types if t.get("Extension", "").lower() == extension]
        return stated[0].get("ContentType") if stated else None

    def links(self, source):
        """The id, type and part of each relationship. An external one has no part."""
        folder, name = posixpath.split(source)
        links_part = posixpath.join(folder, "_rels", f"{name}.rels")
        for link in self.xml(links_part) if links_part in self else ():
            path = posixpath.normpath(posixpath.join("/", folder, unquote(link.get("Target"))))
            is_external = link.get("TargetMode") == "External"
            yield link.get("Id"), link.get("Type"), None if is_external else path.lstrip("/")

    def linked(self, source, kind):
        parts = (
            part for _, link_type, part in self.links(source) if link_type.endswith(f"/{kind}")
        )
        return [part for part in parts if part and part in self]

    @cached_property
    def main(self):
        return self.linked("", "officeDocument")[0]

    @cached_property
    def sheets(self):
        return self.linked(self.main, "worksheet")

    @cached_property
    def strings(self):
        parts = self.linked(self.main, "sharedStrings")
        return [element for part in parts for element in self.xml(part).iterfind("{*}si")]

    def text_at(self, sheet, row, column):
        """None unless the cell holds text."""
        cell = self.xml(sheet).find(f".//{{*}}c[@r='{get_column_letter(column)}{row}']")
        kind = None if cell is None else cell.get("t")
        if kind not in ("s", "inlineStr"):
            return None
        holder = self.strings[int(cell.findtext("{*}v"))] if kind == "s" else cell
        return _decoded("".join(element.text or "" for element in holder.iter("{*}t")))


def _decoded(text):
    return re.sub("_x([0-9A-Fa-f]{4})_", lambda code: chr(int(code[1], 16)), text)


def _repeated(what, values):
    return (f"{what} {value} is repeated" for value, n in Counter(values).items() if n > 1)


def _content_types(book):
    yield from _repeated("part", (name.lower() for name in book.names))
    types = book.xml(_TYPES)
    yield from _repeated(
        "type of", ((t.get("PartName") or t.get("Extension")).lower() for t in types)
    )
    for part in (element.get("PartName")[1:] for element in types.iterfind("{*}Override")):
        if part not in book:
            yield f"{part} has a content type but is missing"
    for part in book.names:
        if part != _TYPES and not book.type_of(part):
            yield f"{part} has no content type"
        for _, kind, target in book.links(part):
            wanted = _LINKED_TYPES.get(kind.rpartition("/")[2])
            if wanted and target in book and book.type_of(target) != wanted:
                yield f"{target} has the wrong content type"
    if book.suffix and book.type_of(book.main) != MAIN_TYPES[book.suffix]:
        yield f"the workbook's type is not that of {book.suffix}"
    if book.suffix == ".xlsx" and any("vbaproject" in name.lower() for name in book.names):
        yield "an xlsx file holds macros"


def _relationships(book):
    for source in ("", *book.names):
        links = list(book.links(source))
        yield from _repeated(f"in {source}, relationship", (link_id for link_id, _, _ in links))
        for _, kind, part in links:
            if part and part not in book:
                yield f"{source} links to the missing {part}"
            if kind.endswith("/vmlDrawing") and not kind.startswith(_ORDINARY_LINKS):
                yield f"{source} links to VML with a strict type"
        if source.endswith(".xml"):
            for namespace in _LINK_NAMESPACES:
                used = book.xml(source).xpath("//@r:*", namespaces={"r": namespace})
                for lost in set(used) - {"", *(link_id for link_id, _, _ in links)}:
                    yield f"{source} uses {lost}, which is no relationship"


def _order_of_elements(book):
    for part in (book.main, *book.sheets, *book.linked(book.main, "styles")):
        root = book.xml(part)
        order = _ORDERS[etree.QName(root).localname].split()
        names = (etree.QName(child).localname for child in root.iterfind("*"))
        places = [order.index(name) for name in names if name in order]
        if places != sorted(places):
            yield f"the elements of {part} are out of order"


def _sheet_ids(book):
    sheets = book.xml(book.main).findall("{*}sheets/{*}sheet")
    yield from _repeated("sheet id", (element.get("sheetId") for element in sheets))
    yield from _repeated("sheet name", (element.get("name").casefold() for element in sheets))
    for name in (_decoded(element.get("name")) for element in sheets):
        if not re.fullmatch(r"(?!')[^\[\]:*?/\\]{1,31}(?<!')", name):
            yield f"sheet name {name} is not allowed"


def _shape_ids(book):
    shapes, blocks = [], []
    for part in (part for sheet in book.sheets for part in book.linked(sheet, "vmlDrawing")):
        drawing = book.read(part).decode(errors="replace")
        listed = re.findall(r':idmap [^>]*data="([^"]*)"', drawing)
        owned_blocks = [int(number) for number in re.findall(r"\d+", ",".join(listed))]
        numbers = [int(number) for number in re.findall(r'id="_x0000_s(\d+)"', drawing)]
        for block in {number // 1024 for number in numbers} - set(owned_blocks):
            yield f"{part} has shapes in block {block}, which its idmap lacks"
        shapes += numbers
        blocks += owned_blocks
    yield from _repeated("VML shape", shapes)
    yield from _repeated("VML idmap block", blocks)


def _notes(book):
    for sheet in book.sheets:
        drawings = b"".join(map(book.read, book.linked(sheet, "vmlDrawing")))
        boxes = {(int(r) + 1, int(c) + 1) for r, c in re.findall(_BOX_PLACE, drawings)}
        for part in book.linked(sheet, "comments"):
            notes, authors = (book.xml(part).findall(f"*/{{*}}{n}") for n in ("comment", "author"))
            yield from _repeated(
                f"in {part}, the note on", (element.get("ref") for element in notes)
            )
            for note in notes:
                if int(note.get("authorId")) >= len(authors):
                    yield f"the note on {note.get('ref')} has no author"
                if coordinate_to_tuple(note.get("ref")) not in boxes:
                    yield f"the note on {note.get('ref')} has no box"


def _cells(book):
    for part in book.sheets:
        last_row = 0
        for row in book.xml(part).iterfind("{*}sheetData/{*}row"):
            number = int(row.get("r", last_row + 1))
            last_column = 0
            if number <= last_row:
                yield f"in {part}, row {number} is out of order"
            for cell in row.iterfind("{*}c"):
                stated = cell.get("r")
                down, across = coordinate_to_tuple(stated) if stated else (number, last_column + 1)
                if down != number or across <= last_column:
                    yield f"in {part}, cell {stated} is out of order"
                if cell.get("t") == "s" and int(cell.findtext("{*}v")) >= len(book.strings):
                    yield f"in {part}, cell {stated} names a missing string"
                last_column = across
            last_row = number
        shared = book.xml(part).findall(".//{*}f[@t='shared']")
        for lost in {f.get("si") for f in shared} - {f.get("si") for f in shared if f.text}:
            yield f"in {part}, shared formula {lost} has no text"


def _tables(book):
    found = [
        (sheet, book.xml(part)) for sheet in book.sheets for part in book.linked(sheet, "table")
    ]
    yield from _repeated("table id", (table.get("id") for _, table in found))
    yield from _repeated("table name", (table.get("displayName").casefold() for _, table in found))
    for sheet, table in found:
        left, top, right, bottom = range_boundaries(table.get("ref"))
        fields = table.findall("{*}tableColumns/{*}tableColumn")
        for column, field in zip(range(left, right + 1), fields, strict=True):
            name = _decoded(field.get("name"))
            label = field.get("totalsRowLabel")
            if table.get("headerRowCount") != "0" and book.text_at(sheet, top, column) != name:
                yield f"the table's header {name} differs from its cell"
            if table.get("totalsRowCount", "0") == "0":
                continue
            if label and book.text_at(sheet, bottom, column) != _decoded(label):
                yield f"the table's label under {name} differs from its cell"
            formula = f".//{{*}}c[@r='{get_column_letter(column)}{bottom}']/{{*}}f"
            has_function = field.get("totalsRowFunction", "none") != "none"
            if has_function and book.xml(sheet).find(formula) is None:
                yield f"the table's total under {name} has no formula"


def _styles(book):
    roots = [book.xml(part) for part in book.linked(book.main, "styles")]
    for root in roots:
        for element in root.iterfind("*[@count]"):
            if int(element.get("count")) != len(element):
                yield f"the count of {etree.QName(element).localname} is wrong"
        sizes = {key: len(root.findall(f"{{*}}{name}/*")) for key, name in _STYLE_LISTS.items()}
        formats = {element.get("numFmtId") for element in root.iterfind("{*}numFmts/*")}
        for style in root.iterfind("*/{*}xf"):
            for key, size in sizes.items():
                if int(style.get(key, -1)) >= size:
                    yield f"a style names the missing {key} {style.get(key)}"
            number = style.get("numFmtId", "0")
            if int(number) >= _FIRST_OWN_FORMAT and number not in formats:
                yield f"a style names the missing numFmtId {number}"
        fills = [element.get("patternType", "none") for element in root.iterfind("{*}fills/*/*")]
        for k, reserved in enumerate(("none", "gray125")):
            if fills[k : k + 1] != [reserved]:
                yield f"fill {k} is {fills[k : k + 1] or 'missing'}, but reserved for {reserved}"
    size = max(sum(len(root.findall("{*}cellXfs/*")) for root in roots), 1)
    for part in book.sheets:
        for number in set(book.xml(part).xpath("*/*/@s | */*/@style | */*/*/@s")):
            if int(number) >= size:
                yield f"{part} names the missing style {number}"


def _worksheet_names(book):
    parts = {link_id: part for link_id, _, part in book.links(book.main)}
    sheets = book.xml(book.main).iterfind("{*}sheets/{*}sheet")
    linked = ((s.get("name"), v) for s in sheets for k, v in s.items() if k.endswith("}id"))
    return [name for name, link_id in linked if parts.get(link_id) in book.sheets]


def _openpyxl(book):
    with warnings.catch_warnings(action="ignore"):
        # It takes seconds over the cells of a large one, which calamine and `_cells` do read.
        is_large = len(book.content) > _LARGE
        opened = openpyxl.load_workbook(io.BytesIO(book.content), read_only=is_large)
    if len(opened.worksheets) != len(_worksheet_names(book)):
        yield "openpyxl does not find every sheet"


def _calamine(book):
    opened = CalamineWorkbook.from_filelike(io.BytesIO(book.content))
    # It holds the whole rectangle around a sheet's cells, so a far stray one takes gigabytes.
    is_vast = any(re.search(rb' r="[A-Z]*\d{7}"', book.read(part)) for part in book.sheets)
    for name in () if is_vast else _worksheet_names(book):
        opened.get_sheet_by_name(name, load_merged_cells=True)
    return ()


_RULES = (
    *(_content_types, _relationships, _order_of_elements, _sheet_ids, _shape_ids, _notes),
    *(_cells, _tables, _styles, _openpyxl, _calamine),
)
