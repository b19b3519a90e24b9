"""The zip of a project file, which is read only as far as the limits allow."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial

from ddc.errors import InputError
from ddc.formats import limits
from ddc.project.files import json_size

MANIFEST, _DATA = "project.json", "data"
_BAD_ZIP = zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, KeyError, ValueError
# zipfile unpacks the other methods without any bound.
_METHODS = zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED
# A project has two, but the members of a workbook within it can show through.
_MEMBER_MARK, _MOST_MEMBERS = b"PK\x01\x02", 50_000
_SUBJECT = "The project"


def packed(manifest: bytes, data: bytes, advice: str) -> bytes:
    """Make a zip that `unpacked` accepts. It is not compressed if the ratio would be refused."""
    content = _zipped(manifest, data, zipfile.ZIP_DEFLATED)
    with suppress(InputError):
        return _checked(content, advice)
    return _checked(_zipped(manifest, data, zipfile.ZIP_STORED), advice)


def unpacked(content: bytes, advice: str) -> tuple[bytes, bytes]:
    """The JSON and the table's bytes."""
    with _opened(_checked(content, advice), advice) as archive:
        return b"".join(_pieces(archive, MANIFEST)), b"".join(_pieces(archive, _DATA))


def _zipped(manifest: bytes, data: bytes, method: int) -> bytes:
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", method, compresslevel=3) as archive:
        archive.writestr(MANIFEST, manifest)
        archive.writestr(_DATA, data)
    return out.getvalue()


def _checked(content: bytes, advice: str) -> bytes:
    limits.check_bytes(len(content), _SUBJECT, advice)
    with _opened(content, advice) as archive:
        sizes = [member.file_size for member in archive.infolist()]
        limits.check_bytes(max(sizes), "A part of the project", advice)
        limits.check_unpacked_bytes(sum(sizes), len(content), advice)
        most = limits.most_parsed_bytes(archive.getinfo(MANIFEST).file_size, len(content))
        needed = json_size.memory_needed(_pieces(archive, MANIFEST), most)
    limits.check_parsed_bytes(needed, most, _SUBJECT, advice)
    return content


@contextmanager
def _opened(content: bytes, advice: str) -> Iterator[zipfile.ZipFile]:
    try:
        if content.count(_MEMBER_MARK) > _MOST_MEMBERS:
            raise zipfile.BadZipFile("too many members")
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            yield archive
    except InputError:
        raise
    except (*_BAD_ZIP, OverflowError) as error:
        raise InputError(f"This is not a project file, or it is damaged. {advice}") from error


def _pieces(archive: zipfile.ZipFile, name: str) -> Iterator[bytes]:
    """Yield a member in pieces. Only then does zipfile stop at the member's stated size."""
    if archive.getinfo(name).compress_type not in _METHODS:
        raise zipfile.BadZipFile("an unknown way of packing")
    with archive.open(name) as member:
        yield from iter(partial(member.read, json_size.PIECE_BYTES), b"")
