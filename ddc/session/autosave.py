"""The `ddc-autosave` format: one project as a folder of files. See docs/hosting.md."""

import hashlib
import os
from contextlib import suppress
from pathlib import Path

import msgspec

from ddc.errors import InputError
from ddc.formats import limits
from ddc.project.book import Book
from ddc.project.files import project_file
from ddc.project.files.versions import Format, Head
from ddc.project.migrations import autosaves

ABOUT_FORMAT = Format("autosave", autosaves.STEPS)
_DATA = "data"
_DIGEST = "data.sha256"
_MANIFEST = "project.json"
_ABOUT = "about.json"
_ADVICE = "Delete it, and upload the file or a saved project again."


class About(msgspec.Struct, frozen=True, kw_only=True):
    """A project's summary for a list, with the size and digest of its file."""

    format: str = ABOUT_FORMAT.name
    version: int = ABOUT_FORMAT.version
    file: str
    decisions: int
    is_new_data: bool
    is_users: bool
    size: int | None = None
    sha256: str | None = None

    @classmethod
    def of(cls, book: Book, sha256: str | None = None) -> "About":
        """Summarise a project for a list."""
        source = book.source
        decided = 0
        for project in book.projects:
            decided += len({(decision.row, decision.column) for decision in project.decisions})
            for sheet in project.inactive_sheets:
                decided += len({place for place, _ in sheet.decisions})
        return cls(
            file=source.name,
            decisions=decided,
            is_new_data=bool(book.project.recipe),
            is_users=source.is_users,
            size=len(source.content),
            sha256=sha256,
        )


class _Named(msgspec.Struct):
    """The one field that every version of a project has."""

    file: str


def digest_of(content: bytes) -> str:
    """The SHA-256 of some bytes, in hexadecimal."""
    return hashlib.sha256(content).hexdigest()


def manifest_of(book: Book) -> bytes:
    """A project's JSON. Raises InputError for one that is too large to load again."""
    manifest = project_file.manifest_of(book)
    return project_file.PROJECT_FORMAT.check_size(manifest, project_file.ADVICE_IF_TOO_LARGE)


def book_of(manifest: bytes, data: bytes, is_users: bool) -> Book:
    """The project in a saved manifest, over the bytes of its file."""
    return project_file.book_of(manifest, data, is_users, _ADVICE)


class ProjectFolder:
    """The files of one saved project.

    Raises InputError for files that are damaged, and OSError for those that it cannot reach.
    The file's digest is stored twice, so damage to one copy neither costs an intact project nor
    lets a damaged one through.
    """

    def __init__(self, path: Path) -> None:
        self.path = path

    def manifest_digest(self) -> str | None:
        """The digest of the stored manifest, or None until the first one is stored."""
        try:
            return digest_of((self.path / _MANIFEST).read_bytes())
        except FileNotFoundError:
            return None

    def manifest_status(self) -> tuple[int, ...] | None:
        """The manifest's inode, size and times, which show a change without reading it."""
        try:
            status = (self.path / _MANIFEST).stat()
        except FileNotFoundError:
            return None
        return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns

    def reserve(self, size: int) -> None:
        """Create the folder, and have it count for this many bytes until the file is written."""
        self.path.mkdir(0o700, exist_ok=True)
        with open(_partial(self.path / _DATA), "wb", opener=_private) as file:
            file.truncate(size)

    def write_data(self, content: bytes) -> str:
        """Store the project's file, unless it is there already. Returns its digest."""
        with suppress(FileNotFoundError):
            if (self.path / _DATA).stat().st_size == len(content):
                about = self._stored_about()
                digest = self._stored_digest()
                if digest and about and about.sha256 == digest:
                    return digest
                if (self.path / _DATA).read_bytes() == content:
                    return self._write_digest(content)
        write_private(self.path / _DATA, content)
        return self._write_digest(content)

    def _write_digest(self, content: bytes) -> str:
        digest = digest_of(content)
        write_private(self.path / _DIGEST, digest.encode())
        return digest

    def write_choices(self, manifest: bytes, about: About) -> None:
        """Store the project's manifest, and its summary."""
        write_private(self.path / _MANIFEST, manifest)
        # The change is saved by now, even if its summary cannot be.
        with suppress(OSError):
            write_private(self.path / _ABOUT, ABOUT_FORMAT.encode(about))

    def load(self) -> Book:
        """Return the project, after checking its file against the stored digests."""
        about = self._stored_about()
        data = self._read(_DATA)
        manifest = self._read(_MANIFEST)
        digests = {about.sha256 if about else None, self._stored_digest()} - {None}
        if digests and digest_of(data) not in digests:
            file = about.file if about else _file_named_in(manifest)
            if about and about.size is not None and len(data) < about.size:
                raise _damaged(file, f"was cut short, to {len(data):,} of {about.size:,} bytes")
            raise _damaged(file, "has changed since it was saved")
        return book_of(manifest, data, about.is_users if about else True)

    def about(self) -> About:
        """The stored summary, or else one that is made from the project itself."""
        return self._stored_about() or About.of(self.load(), self._stored_digest())

    def _stored_about(self) -> About | None:
        """Read the summary, or return None if it is missing or damaged. A newer one raises."""
        content = b""
        try:
            content = self._read(_ABOUT)
            return ABOUT_FORMAT.decode(content, About, _ADVICE)
        except InputError:
            if _is_newer(content):
                raise
            return None

    def _stored_digest(self) -> str | None:
        with suppress(InputError, ValueError):
            digest = bytes.fromhex(self._read(_DIGEST).decode())
            return digest.hex() if len(digest) == hashlib.sha256().digest_size else None
        return None

    def _read(self, member: str) -> bytes:
        path = self.path / member
        try:
            limits.check_bytes(path.stat().st_size, "A part of the project", _ADVICE)
            return path.read_bytes()
        except FileNotFoundError as error:
            raise InputError(f'The project is damaged: it lacks "{member}". {_ADVICE}') from error


def _is_newer(about: bytes) -> bool:
    try:
        head = msgspec.json.decode(about, type=Head)
    except (msgspec.DecodeError, RecursionError):
        return False
    is_ours = head.format == ABOUT_FORMAT.name and isinstance(head.version, int)
    return is_ours and head.version > ABOUT_FORMAT.version


def _file_named_in(manifest: bytes) -> str:
    with project_file.PROJECT_FORMAT.reporting_damage(_ADVICE):
        return msgspec.json.decode(manifest, type=_Named).file


def _damaged(file: str, fault: str) -> InputError:
    return InputError(f'The project is damaged: its copy of "{file}" {fault}. {_ADVICE}')


def write_private(path: Path, content: bytes) -> None:
    """Replace a file atomically, so that a crash or a power cut never leaves half of one."""
    partial = _partial(path)
    try:
        with open(partial, "wb", opener=_private) as file:
            file.write(content)
            file.truncate()
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        with suppress(OSError):
            partial.unlink()


def _partial(path: Path) -> Path:
    return path.with_name(f"{path.name}.part")


def _private(name: str, flags: int) -> int:
    # Without O_TRUNC, a reserved file keeps its size while it is written.
    return os.open(name, flags & ~os.O_TRUNC, 0o600)
