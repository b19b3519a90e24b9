"""Which format a file has, told from its content, and its cells as a Grid."""

import io
import zipfile

from ddc.errors import InputError
from ddc.tables import limits
from ddc.tables.delimited import read_text
from ddc.tables.grid import Grid
from ddc.tables.options import ReadOptions
from ddc.tables.table import Origin
from ddc.tables.workbook import PROTECTED, WorkbookReader, damaged

_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"


def read_grid(content: bytes, options: ReadOptions) -> tuple[Grid, Origin]:
    if not content:
        raise InputError("The file is empty: it has no bytes. Save or download it again.")
    if content.startswith(_ZIP):
        return WorkbookReader(content, _zipped_kind(content)).read(options.sheet)
    if content.startswith(_COMPOUND_FILE):
        if "EncryptedPackage".encode("utf-16-le") in content:
            raise InputError(PROTECTED)
        return WorkbookReader(content, "xls").read(options.sheet)
    return read_text(content, options)


def _zipped_kind(content: bytes) -> str:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = archive.infolist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError) as error:
        raise damaged("xlsx") from error
    limits.check_unpacked_bytes(sum(member.file_size for member in members))
    names = {member.filename for member in members}
    for part, kind in (
        ("xl/vbaProject.bin", "xlsm"),
        ("xl/workbook.xml", "xlsx"),
        ("content.xml", "ods"),
    ):
        if part in names:
            return kind
    raise InputError(
        "This file is a zip archive or a document, not a spreadsheet. Unpack it, or save the "
        "table as CSV or xlsx."
    )
