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

MANIFEST = "project.json"
_DATA = "data"
_ZIP_ERRORS = zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, KeyError, ValueError
# zipfile puts no limit on how much the other methods unpack at once.
_COMPRESSIONS = zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED
_MEMBER_SIGNATURE = b"PK\x01\x02"
# A project has two members, but those of an uncompressed workbook inside it are counted too.
_MOST_MEMBERS = 50_000
_SUBJECT = "The project"


def pack(manifest: bytes, data: bytes, advice: str) -> bytes:
    """Return a project's zip, uncompressed if `unpack` would refuse its compression ratio."""
    content = _zip(manifest, data, zipfile.ZIP_DEFLATED)
    with suppress(InputError):
        return _check_limits(content, advice)
    return _check_limits(_zip(manifest, data, zipfile.ZIP_STORED), advice)


def unpack(content: bytes, advice: str) -> tuple[bytes, bytes]:
    """Return the manifest, which is JSON, and the bytes of the table's file."""
    with _open(_check_limits(content, advice), advice) as archive:
        manifest = b"".join(_read_in_chunks(archive, MANIFEST))
        data = b"".join(_read_in_chunks(archive, _DATA))
    return manifest, data


def _zip(manifest: bytes, data: bytes, method: int) -> bytes:
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", method, compresslevel=3) as archive:
        archive.writestr(MANIFEST, manifest)
        archive.writestr(_DATA, data)
    return out.getvalue()


def _check_limits(content: bytes, advice: str) -> bytes:
    """Return the zip unchanged. Raise InputError if opening it would take too much memory."""
    limits.check_bytes(len(content), _SUBJECT, advice)
    with _open(content, advice) as archive:
        sizes = [member.file_size for member in archive.infolist()]
        limits.check_bytes(max(sizes), "A part of the project", advice)
        limits.check_unpacked_bytes(sum(sizes), len(content), advice)
        most = limits.most_parsed_bytes(archive.getinfo(MANIFEST).file_size, len(content))
        needed = json_size.memory_needed(_read_in_chunks(archive, MANIFEST), most)
    limits.check_parsed_bytes(needed, most, _SUBJECT, advice)
    return content


@contextmanager
def _open(content: bytes, advice: str) -> Iterator[zipfile.ZipFile]:
    try:
        if content.count(_MEMBER_SIGNATURE) > _MOST_MEMBERS:
            raise zipfile.BadZipFile("too many members")
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            yield archive
    except InputError:
        raise
    except (*_ZIP_ERRORS, OverflowError) as error:
        raise InputError(f"This is not a project file, or it is damaged. {advice}") from error


def _read_in_chunks(archive: zipfile.ZipFile, name: str) -> Iterator[bytes]:
    """Yield a member in chunks, because only then does zipfile stop at its stated size."""
    if archive.getinfo(name).compress_type not in _COMPRESSIONS:
        raise zipfile.BadZipFile("an unknown compression")
    with archive.open(name) as member:
        yield from iter(partial(member.read, json_size.CHUNK_BYTES), b"")
