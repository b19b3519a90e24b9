"""New cells in a text whose columns are parted by spaces, each under its own column."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field

from ddc.formats.text.delimited import TextFile

# Replace bytes start:end by the text.
Patch = tuple[int, int, str]
MISSING = "NA"


@dataclass
class SpacedLines:
    """Rewrites lines. Where only its place tells a cell's column, a narrow column is widened."""

    file: TextFile
    new: Mapping[int, Mapping[int, str]]  # by record and position
    labels: Collection[int]  # the positions that are aligned on the left
    dropped: Mapping[int, Collection[int]]  # the positions that go, by record
    _widening: dict[int, int] = field(default_factory=dict)  # the spaces to add before a position

    def __post_init__(self) -> None:
        if self.file.bands is None:
            return
        starts, ends = (edges.tolist() for edges in self.file.bands)
        longest: dict[int, int] = {}
        for k, text in (cell for line in self.new.values() for cell in line.items()):
            longest[k] = max(longest.get(k, 0), len(text))
        for k, length in longest.items():
            is_label = k in self.labels
            first = starts[k] if is_label else ends[k - 1] + 1 if k else 0
            if (lacking := length - (ends[k] - first)) > 0:
                self._widening[k + is_label] = self._widening.get(k + is_label, 0) + lacking

    def patches(
        self, records: Collection[int], marks: Mapping[int, tuple[int, str]]
    ) -> Iterator[Patch]:
        """`records` are the table's lines, and `marks` a last cell for some, with its position."""
        changed = {*self.new, *self.dropped, *(records if self._widening else ())}
        lines = {record: self._rewritten(record) for record in changed}
        for record, (position, _) in marks.items():
            line = lines[record] if record in lines else self.file.line_text(record)
            filled = max(self.file.width(record), max(self.new.get(record, [-1])) + 1)
            lines[record] = line + f" {MISSING}" * (position - filled)
        lengths = [len(lines[record]) for record in marks]
        is_padded = self.file.bands is not None or any("  " in lines[record] for record in marks)
        widest = max(lengths, default=0) * (is_padded or len({*lengths[1:]}) == 1)
        for record, line in lines.items():
            mark = marks.get(record)
            yield *self.file.line(record), f"{line.ljust(widest)} {mark[1]}" if mark else line

    def _rewritten(self, record: int) -> str:
        old = self.file.line_text(record)
        new = self.new.get(record, {})
        bands = self.file.bands
        line = ""
        at = 0
        shift = 0
        for k, (left, right) in enumerate(self.file.cells_of(record)):
            gap = old[at:left]
            shift = shift + self._widening.get(k, 0)
            if k in self.dropped.get(record, ()):
                shift -= right - at if bands is None else int(bands.ends[k] - bands.ends[k - 1])
            elif k in new:
                start = self._start(k, left, right, len(new[k])) + shift
                line = (f"{line} " if line else "").ljust(start) + new[k]
                shift = len(line) - right if bands is None else shift
            elif left < right:
                # A tab, or the mark of a comment, stays as it is.
                if gap.strip(" "):
                    line += gap
                elif gap and line:
                    line += " "
                line = line.ljust(left + shift) + old[left:right]
            at = right if left < right else at
        width = self.file.width(record)
        beyond = (new.get(k, MISSING) for k in range(width, max(new, default=-1) + 1))
        return " ".join([line, *beyond])

    def _start(self, k: int, left: int, right: int, length: int) -> int:
        """Where a new text begins: flush with the old one, if it has room there."""
        bands = self.file.bands
        is_label = k in self.labels
        if bands is None:
            return left if is_label else right - length
        if is_label:
            return int(bands.starts[k])
        has_room = left < right and right - length > (bands.ends[k - 1] if k else -1)
        return (right if has_room else int(bands.ends[k])) - length
