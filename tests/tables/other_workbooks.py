"""Small xls, xlsb and ods files, built from the formats' own records.

A cell is text, a number, a boolean, None, `DIVISION_BY_ZERO`, or a number and its format's code.
A merge is (top, bottom, left, right), from 0 and with both ends included.
"""

import io
import struct
import zipfile

from tests.tables.workbooks import zipped

DIVISION_BY_ZERO = object()
_LINK = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


def _filled(rows):
    """Each row's number and its cells, from a list of rows or a dict of dicts."""
    for i, row in rows.items() if isinstance(rows, dict) else enumerate(rows):
        cells = row.items() if isinstance(row, dict) else enumerate(row)
        yield i, [(j, cell) for j, cell in cells if cell is not None]


def _codes(rows):
    return sorted({c[1] for _, row in _filled(rows) for _, c in row if isinstance(c, tuple)})


def _number(cell, codes):
    return (cell[0], 1 + codes.index(cell[1])) if isinstance(cell, tuple) else (cell, 0)


def record(kind, body=b""):
    """An xlsb record."""

    def packed(number):
        return (
            bytes([number]) if number < 128 else bytes([number % 128 + 128]) + packed(number >> 7)
        )

    return packed(kind) + packed(len(body)) + body


def wide(text):
    units = text.encode("utf-16-le")
    return struct.pack("<I", len(units) // 2) + units


def links(**targets):
    relationships = (
        f'<Relationship Id="{k}" Type="{_LINK}/{k}" Target="{t}"/>' for k, t in targets.items()
    )
    space = "http://schemas.openxmlformats.org/package/2006/relationships"
    return f'<Relationships xmlns="{space}">{"".join(relationships)}</Relationships>'


def xlsb(rows, from_1904=False, merged=(), more=b"", hidden=None):
    """`more` is records that follow the last cell. `hidden` is a row and a column."""
    codes = _codes(rows)
    texts = []
    cells = []
    for i, row in _filled(rows):
        cells.append(record(0, struct.pack("<IIHxB5x", i, 0, 300, 0x10 * (i == hidden))))
        for j, cell in row:
            if isinstance(cell, str):
                cells.append(record(7, struct.pack("<3I", j, 0, len(texts))))
                texts.append(record(19, b"\0" + wide(cell)))
            elif cell is DIVISION_BY_ZERO or isinstance(cell, bool):
                kind, code = (4, cell) if isinstance(cell, bool) else (3, 7)
                cells.append(record(kind, struct.pack("<IIB", j, 0, code)))
            else:
                number, style = _number(cell, codes)
                whole = isinstance(number, int)
                stored = struct.pack("<i", number << 2 | 2) if whole else struct.pack("<d", number)
                cells.append(record(2 if whole else 5, struct.pack("<II", j, style) + stored))

    def group(begin, items, counts=1):
        count = struct.pack("<I", len(items)) * counts
        return record(begin, count) + b"".join(items) + record(begin + 1)

    formats = [record(44, struct.pack("<H", k) + wide(code)) for k, code in enumerate(codes, 164)]
    ids = [0, *range(164, 164 + len(codes))]
    styles = [record(47, struct.pack("<HH10xH", 0, k, 1)) for k in ids]
    named = group(626, [record(47, struct.pack("<HH12x", 0xFFFF, 0))])
    sheet = record(156, struct.pack("<II", 0, 1) + wide("worksheet") + wide("Data"))
    book = record(153, struct.pack("<I8x", from_1904)) + record(143) + sheet + record(144)
    merges = group(177, [record(176, struct.pack("<4I", *area)) for area in merged])
    body = record(145) + b"".join(cells) + more + record(146) + merges
    if hidden is not None:
        body = (
            record(390)
            + record(60, struct.pack("<4IH", hidden, hidden, 2560, 0, 1))
            + record(391)
            + body
        )
    return zipped(
        {
            "[Content_Types].xml": (
                '<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">'
                '<Default Extension="bin" '
                'ContentType="application/vnd.ms-excel.sheet.binary.macroEnabled.main"/></Types>'
            ),
            "_rels/.rels": links(officeDocument="xl/workbook.bin"),
            "xl/_rels/workbook.bin.rels": links(
                worksheet="worksheets/sheet1.bin",
                styles="styles.bin",
                sharedStrings="sharedStrings.bin",
            ),
            "xl/workbook.bin": record(131) + book + record(132),
            "xl/styles.bin": (
                record(278) + group(615, formats) + named + group(617, styles) + record(279)
            ),
            "xl/sharedStrings.bin": group(159, texts, counts=2),
            "xl/worksheets/sheet1.bin": record(129) + record(148, bytes(16)) + body + record(130),
        }
    )


def xls(rows, from_1904=False, merged=(), stream="Workbook"):
    def biff(kind, layout="", *fields, text=None):
        body = struct.pack(f"<{layout}", *fields)
        body += b"" if text is None else b"\1" + text.encode("utf-16-le")
        return struct.pack("<HH", kind, len(body)) + body

    codes = _codes(rows)
    book = biff(0x809, "HH12x", 0x600, 5) + biff(0x42, "H", 1200) + biff(0x22, "H", from_1904)
    book += biff(0x31, "HHHH6xB", 200, 0, 0x7FFF, 400, 5, text="Arial")
    for k, code in enumerate(codes, 164):
        book += biff(0x41E, "HH", k, len(code), text=code)
    book += biff(0xE0, "HHH14x", 0, 0, 0xFFF5) * 15
    for k in [0, *range(164, 164 + len(codes))]:
        book += biff(0xE0, "HHH3xB10x", 0, k, 1, 4)
    book += biff(0x85, "IHB", len(book) + 24, 0, 4, text="Data") + biff(0x0A)
    book += biff(0x809, "HH12x", 0x600, 16)
    for i, row in _filled(rows):
        for j, cell in row:
            if isinstance(cell, str):
                book += biff(0x204, "4H", i, j, 15, len(cell), text=cell)
            elif cell is DIVISION_BY_ZERO or isinstance(cell, bool):
                stored = (cell, 0) if isinstance(cell, bool) else (7, 1)
                book += biff(0x205, "3H2B", i, j, 15, *stored)
            else:
                number, style = _number(cell, codes)
                book += biff(0x203, "3Hd", i, j, 15 + style, number)
    book += b"".join(biff(0xE5, "5H", 1, *area) for area in merged) + biff(0x0A)
    return _compound_file(stream, book)


def _compound_file(name, stream):
    """A table of sectors, a directory, and one stream of up to 63 kB."""
    sectors = max(8, -(-len(stream) // 512))
    end = -2
    free = -1
    header = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(16)
    header += struct.pack("<5H10x9i", 62, 3, 0xFFFE, 9, 6, 1, 1, 0, 4096, end, 0, end, 0, 0)
    table = struct.pack(f"<{sectors + 2}i", -3, end, *range(3, sectors + 2), end)

    def entry(title, kind, child, start, size):
        fields = 2 * len(title) + 2, kind, 1, free, free, child, start, size
        return struct.pack("<64sHBB3i36xiI4x", title.encode("utf-16-le"), *fields)

    directory = entry("Root Entry", 5, 1, end, 0) + entry(name, 2, free, 2, 512 * sectors)
    start = header.ljust(512, b"\xff") + table.ljust(512, b"\xff") + directory.ljust(512, b"\0")
    return start + stream.ljust(512 * sectors, b"\0")


def ods_cell(kind, value, more=""):
    attribute = "value" if kind in ("float", "currency", "percentage") else f"{kind}-value"
    return f'<table:table-cell office:value-type="{kind}" office:{attribute}="{value}"{more}/>'


def ods(body):
    """A file of one sheet, from the XML of its rows."""
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "manifest")
    )
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", f"<manifest:manifest {spaces}/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Data">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return out.getvalue()
