"""Bytes from and to disk, with errors that a user can act on."""

import errno
import os
import re
import secrets
import shutil
import stat
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path, PurePath
from typing import IO, Any

from ddc.cache import Cache
from ddc.errors import InputError
from ddc.formats import limits

PathOrFile = str | os.PathLike[str] | IO[Any]

_MAKE_ROOM = "Free some space, or write to another disk."
_NOT_ALLOWED = (
    "Choose a folder that you may write to, and close any program that has the file open."
)
_NO_FOLDER = "A part of that path is a file, and not a folder. Choose another path."
_ADVICE_BY_ERRNO = {
    errno.ENOSPC: _MAKE_ROOM,
    errno.EDQUOT: _MAKE_ROOM,
    errno.EFBIG: "Write to a disk that takes larger files.",
    errno.EACCES: _NOT_ALLOWED,
    errno.EPERM: _NOT_ALLOWED,
    errno.EROFS: "Choose a folder on a disk that can be written to.",
    errno.ENOENT: "Create its folder first, or choose another.",
    errno.EISDIR: "That is a folder. Give the name of a file.",
    errno.ENOTDIR: _NO_FOLDER,
    errno.EEXIST: _NO_FOLDER,
    errno.ENAMETOOLONG: "Choose a shorter name.",
    errno.EINVAL: "Choose a name without unusual characters.",
}


@dataclass(frozen=True)
class Source:
    """A file's name and content, as given. The content is never changed."""

    name: str
    content: bytes = field(repr=False)
    path: Path | None = None
    is_users: bool = True  # pasted cells and examples are no file that the user has
    # What all tables of the file share, such as its sheets and formulas. None of it may refer to
    # the Source or to a Table, or its memory would wait for a collection.
    parsed: Cache = field(default_factory=Cache, init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        # A name on disk need not be valid Unicode, but what we write must.
        object.__setattr__(self, "name", self.name.encode(errors="replace").decode())

    def __getstate__(self) -> dict[str, object]:
        # An open workbook cannot be pickled, and a copy parses the file again.
        return vars(self) | {"parsed": Cache()}


def open_source(path_or_file: PathOrFile) -> Source:
    """Read a path or an open file into a Source. Raise InputError if that fails."""
    if isinstance(path_or_file, str | os.PathLike):
        path = Path(path_or_file).expanduser()
        return Source(path.name, read_bytes(path), path.absolute())
    if not hasattr(path_or_file, "read"):
        raise InputError(
            f"Expected a path or an open file, but got a {type(path_or_file).__name__}. "
            "Wrap bytes in io.BytesIO; pass a DataFrame straight to ddc.detect."
        )
    try:
        # An upload is a stream that an earlier read has used up.
        if getattr(path_or_file, "seekable", bool)():
            path_or_file.seek(0)
        content = path_or_file.read(limits.MOST_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f'Cannot read the file: {error}. Open it in mode "rb".') from error
    limits.check_bytes(len(content))
    name = getattr(path_or_file, "name", None)
    named = Path(name if isinstance(name, str) else "table")
    content = content.encode(errors="replace") if isinstance(content, str) else bytes(content)
    return Source(named.name, content, named.absolute() if os.path.isfile(named) else None)


def file_name(name: str, ending: str, suffix: str) -> str:
    """Name a file that is made from another, in a way that is safe on every system."""
    stem = re.sub(r'[\x00-\x1f<>:"/\\|?*]', "_", PurePath(name).stem)[:100]
    return f"{stem}-{ending}{suffix}"


def read_bytes(path: Path) -> bytes:
    """Return a file's content. Raise InputError if it is unreadable or too large."""
    try:
        size = path.stat().st_size
        limits.check_bytes(size)
        with path.open("rb") as file:
            # A pipe has no size.
            content = file.read() if size else file.read(limits.MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f'Cannot read "{path}": {error.strerror}. Check the path.') from error
    limits.check_bytes(len(content))
    return content


def write_atomically(path: Path, content: bytes, make_folder: bool = False) -> None:
    """Write a file so that an interruption leaves the old one, or none, but never half of one."""
    partial = path.parent / f".ddc-{secrets.token_hex(8)}.part"
    try:
        if make_folder:
            path.parent.mkdir(parents=True, exist_ok=True)
        if path.is_dir():
            # Systems differ in what they say when a file is moved onto a folder.
            raise OSError(errno.EISDIR, os.strerror(errno.EISDIR))
        try:
            _write_like(partial, content, path)
            partial.replace(path)
        finally:
            # Its own failure must not hide that of the write.
            with suppress(OSError):
                partial.unlink()
    except OSError as error:
        raise failed_write(f'"{path}"', error) from error


def _write_like(new: Path, content: bytes, old: Path) -> None:
    """Write `new` with the owner and permissions of `old`, and never with wider ones."""
    if not old.is_file():
        new.write_bytes(content)
        return
    new.touch(0o600, exist_ok=False)
    new.write_bytes(content)
    before = old.stat()
    # Some disks have no permissions, and only root can give a file away.
    for owners in ((-1, before.st_gid), (before.st_uid, -1)) if hasattr(os, "chown") else ():
        with suppress(OSError):
            os.chown(new, *owners)
    with suppress(OSError):
        shutil.copystat(old, new)  # with any access control list
        os.utime(new)
        if new.stat().st_gid != before.st_gid:
            new.chmod(before.st_mode & ~stat.S_IRWXG)


def failed_write(what: str, error: OSError) -> InputError:
    """Return the error for a failed write: the system's reason, and advice that fits it."""
    advice = _ADVICE_BY_ERRNO.get(error.errno or 0, "Try again, or write to another place.")
    return InputError(f"Cannot write {what}: {error.strerror or error}. {advice}")


def identity(path: Path) -> object:
    """Return a key that is the same for every path to one file, also where names ignore case."""
    with suppress(OSError):
        # Some network drives number no file.
        if (found := path.stat()).st_ino:
            return found.st_dev, found.st_ino
    return os.path.normcase(os.path.realpath(path))


def is_same_file(first: Path, second: Path) -> bool:
    """Whether two paths lead to one file."""
    return identity(first) == identity(second)


def refuse_overwriting(source: Path | None, target: Path) -> None:
    """Raise InputError if `target` is the input file."""
    if source is not None and is_same_file(source, target):
        raise InputError(
            f'"{target}" is the input file, which is never overwritten. Choose another name.'
        )
