"""Which format a file has, told from its content, and its cells as a Grid."""

import io
import re
import zipfile
from typing import Protocol

from ddc.errors import InputError
from ddc.formats import limits
from ddc.formats.dialect import Dialect
from ddc.formats.files import Source
from ddc.formats.grid import Grid
from ddc.formats.parquet import reading as parquet
from ddc.formats.sheets.reading import NEEDS_PASSWORD, WorkbookReader, damage_as_input_error
from ddc.formats.text.delimited import read_text
from ddc.formats.xlsx.package import Package, local_name

_ZIP = b"PK\x03\x04"
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_ARCHIVES = (b"\x1f\x8b", b"7z\xbc\xaf", b"Rar!\x1a", b"\xfd7zXZ")
# The stream of an xls file is named Workbook or Book, in any case.
_BOOK_STREAM = re.compile("book\0".encode("utf-16-le"), re.IGNORECASE)
_WORKBOOK_TYPE = re.compile("spreadsheetml|ms-excel")
_NOT_A_SPREADSHEET = (
    "This file is an archive or a document, not a spreadsheet that can be read. Unpack it, or "
    "save the table as CSV or xlsx."
)


class Origin(Protocol):
    """Where a table came from: what a format's reader keeps for its writer."""

    @property
    def description(self) -> str:
        """The kind of file in words, such as "a Parquet file"."""

    @property
    def dialect(self) -> Dialect:
        """How the file was cut into cells, with nothing left to guess."""


def read_grid(source: Source, dialect: Dialect) -> tuple[Grid, Origin]:
    """The cells of a text file, a Parquet file, or one sheet of a workbook."""
    content = source.content
    if not content:
        raise InputError("The file is empty: it has no bytes. Save or download it again.")
    if reader := workbook_reader(source, dialect.uses_formatting):
        return reader.read(dialect.sheet)
    if _is_parquet(content):
        return parquet.read_parquet(content, dialect.counted_durations)
    if content.startswith(_ARCHIVES):
        raise InputError(_NOT_A_SPREADSHEET)
    return read_text(content, dialect)


def workbook_reader(source: Source, uses_formatting: bool = True) -> WorkbookReader | None:
    """The one reader of a file's sheets, which all its tables share. None if it is no workbook."""
    content = source.content
    if not content.startswith((_ZIP, _COMPOUND_FILE)):
        return None

    def open_reader() -> WorkbookReader:
        kind = _zipped_kind(content) if content.startswith(_ZIP) else _compound_kind(content)
        return WorkbookReader(content, kind, uses_formatting)

    return source.parsed.keep("workbook reader", uses_formatting, open_reader)


def is_text(content: bytes) -> bool:
    """Whether a file would be read as text, since it has none of the other formats."""
    return not (content.startswith((_ZIP, _COMPOUND_FILE, *_ARCHIVES)) or _is_parquet(content))


def _is_parquet(content: bytes) -> bool:
    has_both_marks = content.startswith(parquet.MAGIC) and content.endswith(parquet.MAGIC)
    return has_both_marks or content.startswith(parquet.MAGIC + b"\x15")


def _compound_kind(content: bytes) -> str:
    if "EncryptedPackage".encode("utf-16-le") in content:
        raise InputError(NEEDS_PASSWORD)
    if not _BOOK_STREAM.search(content):
        raise InputError(f"{_NOT_A_SPREADSHEET} If it is an xls file, it is damaged.")
    return "xls"


def _zipped_kind(content: bytes) -> str:
    is_open_document = b"opendocument" in content[:100]
    kind = "ods" if is_open_document else "xlsx"
    with damage_as_input_error(kind), zipfile.ZipFile(io.BytesIO(content)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
        limits.check_unpacked_bytes(unpacked, len(content))
        names = {name.replace("\\", "/").lower() for name in archive.namelist()}
        if is_open_document and "meta-inf/manifest.xml" in names:
            if b"encryption-data" in archive.read("META-INF/manifest.xml"):
                raise InputError(NEEDS_PASSWORD)
            if b"spreadsheet" not in content[:120]:
                raise InputError(_NOT_A_SPREADSHEET)
        if "content.xml" in names and "_rels/.rels" not in names:
            return "ods"
        if names & {"_rels/.rels", "xl/workbook.xml", "xl/workbook.bin"}:
            return _office_kind(Package(content))
    raise InputError(_NOT_A_SPREADSHEET)


def _office_kind(package: Package) -> str:
    """The kind that the main part's own content type gives. A template counts as its kind."""
    content_type = (package.content_type(package.workbook) or "").lower()
    if "sheet.binary" in content_type:
        return "xlsb"
    if not _WORKBOOK_TYPE.search(content_type):
        # Some programs state no type, or only that it is XML.
        if package.workbook.lower().endswith("workbook.bin"):
            return "xlsb"
        if local_name(package.xml(package.workbook)) != "workbook":
            raise InputError(_NOT_A_SPREADSHEET)
    return "xlsm" if "macroenabled" in content_type else "xlsx"
