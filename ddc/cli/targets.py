"""Which files a command reads, and where the outputs of each go."""

import os
from collections.abc import Mapping
from itertools import chain, count
from pathlib import Path

from ddc.cli.job import RECIPE, TABLE, Checked
from ddc.errors import InputError
from ddc.formats.files import identity, is_same_file, refuse_overwriting, write_atomically
from ddc.workbook.writers.formats import KNOWN_SUFFIXES


class Written:
    """A record of the outputs written so far, which stays right if the run fails or is stopped."""

    def __init__(self) -> None:
        self.by_input: dict[str, list[str]] = {}
        self.replaced = 0

    @property
    def paths(self) -> list[str]:
        """The paths of all written files."""
        return [path for paths in self.by_input.values() for path in paths]

    def write(self, file: Path, target: Path, content: bytes, make_folder: bool = False) -> None:
        """Write one output of the input `file`, and record it."""
        before = identity(target)
        was_there = os.path.exists(target)
        is_done = False
        try:
            write_atomically(target, content, make_folder)
            is_done = True
        finally:
            # A signal may come just after the file was moved into its place.
            if is_done or identity(target) != before:
                self.by_input.setdefault(str(file), []).append(str(target))
                self.replaced += was_there


class OneFile:
    """The input and outputs of a run on one file. Each output has the path that its flag gives."""

    def __init__(self, file: Path, outputs: Mapping[str, Path], recipe: Path | None) -> None:
        self.files = [file]
        self._outputs = outputs
        self.written = Written()
        self.suffixes: dict[str, str | None] = {k: path.suffix for k, path in outputs.items()}
        paths = list(outputs.values())
        for index, target in enumerate(paths):
            refuse_overwriting(file, target)
            refuse_overwriting(recipe, target)
            if any(is_same_file(target, other) for other in paths[:index]):
                raise InputError(f'Two outputs are both "{target}". Give each its own name.')

    def write(self, file: Path, checked: Checked) -> None:
        """Write the outputs of the checked file."""
        for kind, content in checked.contents.items():
            self.written.write(file, self._outputs[kind], content)


class Batch:
    """The inputs of a run on many files. Outputs go into one folder, named after their input."""

    def __init__(self, given: list[Path], outputs: Mapping[str, Path], recipe: Path | None) -> None:
        if RECIPE in outputs:
            raise InputError("--save-recipe takes one table. Save it first, then use --recipe.")
        self._folder = outputs.get(TABLE)
        self._endings = {kind: path.name for kind, path in outputs.items() if kind != TABLE}
        if self._endings and not self._folder:
            raise InputError("With many files, outputs go into one folder. Add --out FOLDER.")
        out = self._folder or Path()
        if not os.path.isdir(out) and (os.path.exists(out) or out.suffix.lower() in KNOWN_SUFFIXES):
            raise InputError(f'With many files --out is a folder, but "{out}" is a file.')
        self.suffixes = {k: None if k == TABLE else path.suffix for k, path in outputs.items()}
        paths = dict(pair for path in given for pair in self._tables_in(path))
        self.files = list(paths)
        self._stems = _distinct_stems(paths)
        self._taken = {identity(file) for file in [*paths, *filter(None, [recipe])]}
        self.written = Written()
        for file in self.files if self._folder else ():
            self._target(file, file.suffix)  # raises now if it would overwrite an input

    def _tables_in(self, path: Path) -> list[tuple[Path, Path]]:
        """Each file, and its path within the output folder."""
        if not os.path.isdir(path):
            return [(path, Path(path.name))]
        # The results of an earlier run may lie within.
        earlier = self._folder and not is_same_file(path, self._folder) and identity(self._folder)
        found = [
            (file, file.relative_to(path))
            for file in sorted(path.rglob("*"))
            if file.suffix.lower() in KNOWN_SUFFIXES
            and os.path.isfile(file)
            # Hidden files, and the locks that Excel leaves beside an open workbook.
            and not any(part.startswith((".", "~$")) for part in file.relative_to(path).parts)
            and all(identity(path / parent) != earlier for parent in file.relative_to(path).parents)
        ]
        if not found:
            raise InputError(f'The folder "{path}" holds no table. Check the path.')
        return found

    def _target(self, file: Path, ending: str) -> Path:
        target = Path(self._folder or "", f"{self._stems[file]}{ending}")
        if identity(target) in self._taken:
            raise InputError(
                f'"{target}" is an input or another output, and is never overwritten. '
                "Choose another folder for --out."
            )
        return target

    def write(self, file: Path, checked: Checked) -> None:
        """Write the outputs of one checked file."""
        for kind, content in checked.contents.items():
            ending = checked.native_suffix if kind == TABLE else f"-{self._endings[kind]}"
            target = self._target(file, ending)
            self.written.write(file, target, content, make_folder=True)
            self._taken.add(identity(target))


def _distinct_stems(paths: Mapping[Path, Path]) -> dict[Path, str]:
    """Give each file its own output name, also a.xls and A.xlsx, which both give a workbook."""
    stems = {}
    used = set()
    for file, path in paths.items():
        stem = str(path.parent / path.stem)
        choices = chain([stem], (f"{stem} ({k})" for k in count(2)))
        stems[file] = next(choice for choice in choices if choice.casefold() not in used)
        used.add(stems[file].casefold())
    return stems
