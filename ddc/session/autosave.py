"""The `ddc-autosave` format: one project as a folder of files. See docs/hosting.md."""

import hashlib
import json
import os
from contextlib import suppress
from pathlib import Path

import msgspec

from ddc.errors import InputError
from ddc.formats import limits
from ddc.project.files import project_file
from ddc.project.files.versions import PROJECT_FORMAT, Document, Format
from ddc.project.project import Project

_DATA, _DIGEST, _MANIFEST, _ABOUT = "data", "data.sha256", "project.json", "about.json"
_WAY_OUT = "Delete it, and upload the file or a saved project again."


class About(msgspec.Struct, frozen=True):
    """What a list of projects says of one, without opening it, and its file's size and digest."""

    file: str
    decisions: int
    is_new_data: bool
    is_users: bool
    size: int | None = None
    sha256: str | None = None

    @classmethod
    def of(cls, project: Project, sha256: str | None = None) -> "About":
        source = project.table.source
        targets = {(each.row, each.column) for each in project.decisions}
        elsewhere = sum(len({place for place, _ in each.decisions}) for each in project.parked)
        return cls(
            file=source.name,
            decisions=len(targets) + elsewhere,
            is_new_data=bool(project.recipe),
            is_users=source.is_users,
            size=len(source.content),
            sha256=sha256,
        )


# Version 2 adds the file's size and digest.
ABOUT_FORMAT = Format("autosave", [dict], About)


def digest_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def manifest_of(project: Project) -> bytes:
    """Raises InputError for a project that is too large to load again."""
    content = json.dumps(project_file.document_of(project), allow_nan=False).encode()
    return PROJECT_FORMAT.fit_to_save(content, project_file.TO_SHRINK)


def parsed_manifest(manifest: bytes) -> Document:
    document: Document = PROJECT_FORMAT.parsed(manifest, _WAY_OUT)
    return document


class ProjectFolder:
    """Raises InputError for files that are damaged, and OSError for those that it cannot reach.

    The file's digest is stored twice, so damage to one copy neither costs an intact project nor
    lets a damaged one through.
    """

    def __init__(self, path: Path) -> None:
        self.path = path

    def manifest_digest(self) -> str | None:
        """Changes with every change of the project. It is None until the first one is stored."""
        try:
            return digest_of((self.path / _MANIFEST).read_bytes())
        except FileNotFoundError:
            return None

    def reserve(self, size: int) -> None:
        """Create the folder, and have it count for this many bytes until the file is written."""
        self.path.mkdir(0o700, exist_ok=True)
        with open(_partial(self.path / _DATA), "wb", opener=_private) as file:
            file.truncate(size)

    def write_data(self, content: bytes) -> str:
        """Store the project's file, unless it is there already. Returns its digest."""
        with suppress(FileNotFoundError):
            if (self.path / _DATA).stat().st_size == len(content):
                about, digest = self._stored_about(), self._stored_digest()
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
        write_private(self.path / _MANIFEST, manifest)
        # The change is saved by now, whatever becomes of its summary.
        with suppress(OSError):
            document = ABOUT_FORMAT.head() | msgspec.structs.asdict(about)
            write_private(self.path / _ABOUT, json.dumps(document).encode())

    def load(self) -> Project:
        about, data = self.about(), self._read(_DATA)
        digests = {about.sha256, self._stored_digest()} - {None}
        if digests and digest_of(data) not in digests:
            if about.size is not None and len(data) < about.size:
                raise _damaged(about, f"was cut short, to {len(data):,} of {about.size:,} bytes")
            raise _damaged(about, "has changed since it was saved")
        document = parsed_manifest(self._read(_MANIFEST))
        project = project_file.project_of(document, data, about.is_users)
        if not digests:
            rows = int(project.table.grid.file_rows[-1]) + 1
            if rows < (last_row := document["found"].get("last_row") or 0):
                raise _damaged(about, f"was cut short, to {rows:,} of {last_row:,} rows")
        return project

    def about(self) -> About:
        if about := self._stored_about():
            return about
        with PROJECT_FORMAT.reading(parsed_manifest(self._read(_MANIFEST)), _WAY_OUT) as document:
            readings = [document, *document["parked"]]
            places = [{tuple(each["place"]) for each in one["decisions"]} for one in readings]
            return About(
                file=document["file"],
                decisions=sum(map(len, places)),
                is_new_data=bool(document.get("recipe")),
                is_users=True,
                sha256=self._stored_digest(),
            )

    def _stored_about(self) -> About | None:
        """None if it is missing or damaged. One from a newer release is refused."""
        stored = None
        try:
            stored = ABOUT_FORMAT.parsed(self._read(_ABOUT), _WAY_OUT)
            with ABOUT_FORMAT.reading(stored, _WAY_OUT) as document:
                return msgspec.convert(document, About)
        except InputError:
            version = stored.get("version") if stored and ABOUT_FORMAT.holds(stored) else None
            if isinstance(version, int) and version > ABOUT_FORMAT.version:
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
            limits.check_bytes(path.stat().st_size, "A part of the project", _WAY_OUT)
            return path.read_bytes()
        except FileNotFoundError as error:
            raise InputError(f'The project is damaged: it lacks "{member}". {_WAY_OUT}') from error


def _damaged(about: About, fault: str) -> InputError:
    return InputError(f'The project is damaged: its copy of "{about.file}" {fault}. {_WAY_OUT}')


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
