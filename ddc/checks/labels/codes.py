"""The format of a column of codes, such as INV-9999, and the codes that violate it."""

import re
import string
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from rapidfuzz.distance import OSA

from ddc.arrays import Mask
from ddc.values.shapes import translated
from ddc.workbook.levels import Levels

_CLASSES = {"9": string.digits, "A": string.ascii_uppercase, "a": string.ascii_lowercase}
_SHAPES = bytes.maketrans(
    "".join(_CLASSES.values()).encode(),
    "".join(slot * len(members) for slot, members in _CLASSES.items()).encode(),
)
_AS_DIGIT = dict(zip("OoIlSBZ", "0011582", strict=True))
_AS_LETTER = dict(zip("01582", "OISBZ", strict=True))
_FEWEST_CODES = 10
_MOST_SHAPES = 500
_LONGEST_CODE = 30
_LEAST_WITH_OUTLINE = 0.94  # the share of rows that must have the commonest outline
# The share that must have the commonest shape for any other length to be wrong.
_LEAST_EXACT = 0.96
_LEAST_EXACT_NUMBERS = 0.987  # for codes of digits only
_MOST_LENGTHS = 5
_MOST_RANGE_PER_CODE = 50  # numbers that are spread wider do not count up


@dataclass(frozen=True)
class CodeFormat:
    """The format that a column's codes share. Models store it, under these field names.

    A code's *shape* has 9 for each digit, A for a capital and a for a small letter. Its *outline*
    is its shape without the lengths: A-9 for AAA-9999.
    """

    shapes: list[str]  # the commonest. They differ only in their lengths.
    is_exact: bool  # True if no other length is right
    prefix: str
    numbers: tuple[float, float] | None  # the lowest and highest, of codes that count up
    example: str

    def __post_init__(self) -> None:
        if not self.shapes:
            raise ValueError("a pattern has no shape")

    @classmethod
    def of(cls, levels: Levels) -> "CodeFormat | None":
        """Infer a column's format. Return None if it holds no codes, or they share none."""
        filled = np.flatnonzero(~levels.are_missing)
        if len(filled) < _FEWEST_CODES:
            return None
        texts = levels.arrow.take(filled)
        shape_codes, shapes = _shapes_of(texts)
        if len(shapes) > _MOST_SHAPES:
            return None
        row_counts = np.bincount(shape_codes, levels.counts[filled])
        code_counts = np.bincount(shape_codes)
        outlines = np.array([_outline(shape) for shape in shapes], dtype=object)
        main = int(code_counts.argmax())
        is_alike = outlines == outlines[main]
        row_share = row_counts[main] / row_counts.sum()
        code_share = code_counts[main] / code_counts[is_alike].sum()
        is_exact = min(row_share, code_share) >= _LEAST_EXACT
        # Plain numbers are of one length by chance, if they are large.
        if shapes[main].isdigit():
            is_exact &= code_counts[main] >= _LEAST_EXACT_NUMBERS * len(texts)
        is_code = "9" in shapes[main] or (is_exact and {*shapes[main]} == {"A"})
        is_shared = (
            row_counts[is_alike].sum() >= _LEAST_WITH_OUTLINE * row_counts.sum()
            and code_counts[is_alike].sum() >= _FEWEST_CODES
        )
        # Words with a number, such as an address, have no format.
        is_phrase = "aaa" in shapes[main] and not is_exact
        if not (is_code and is_shared) or is_phrase or len(shapes[main]) > _LONGEST_CODE:
            return None
        members = texts.filter(shape_codes == main)
        sample = members.take(np.arange(0, len(members), len(members) // 2000 + 1)).to_pylist()
        prefix, times = Counter(re.split(r"\d", code)[0] for code in sample).most_common(1)[0]
        has_prefix = times >= _LEAST_EXACT * len(sample) and sum(map(str.isalpha, prefix)) > 1
        by_frequency = np.flatnonzero(is_alike)[np.argsort(-code_counts[is_alike])]
        commonest = by_frequency[: 1 if is_exact else _MOST_LENGTHS]
        example = next((code for code in sample if code.startswith(prefix)), sample[0])
        return cls(
            shapes=[shapes[k] for k in commonest],
            is_exact=bool(is_exact),
            prefix=prefix if has_prefix else "",
            numbers=_range_of_numbering(sample, len(members)),
            example=example,
        )

    def without_codes(self) -> "CodeFormat":
        """A copy to store that reveals no code: the example is a shape, the range rounded."""
        numbers = None
        if self.numbers:
            low, high = self.numbers
            step = 10.0 ** max(len(f"{low:.0f}") - 2, 0)
            numbers = low // step * step, (high // step + 1) * step
        example = self.prefix + self.shapes[0][len(self.prefix) :]
        return replace(self, numbers=numbers, example=example)

    def broken_by(self, levels: Levels) -> Mask:
        """Which of a column's distinct values violate the format."""
        shape_codes, shapes = _shapes_of(levels.arrow)
        outline = _outline(self.shapes[0])
        is_outlined = np.array([_outline(shape) == outline for shape in shapes], bool)[shape_codes]
        is_listed = np.array([shape in self.shapes for shape in shapes], dtype=bool)[shape_codes]
        broken = ~is_outlined
        for k in np.flatnonzero(is_outlined & ~is_listed & self.is_exact).tolist():
            broken[k] = not self._continues_numbering(levels.text_of(k))
        lacks_prefix = ~np.asarray(pc.starts_with(levels.arrow, self.prefix))
        for k in np.flatnonzero(~broken & lacks_prefix).tolist():
            broken[k] = OSA.distance(levels.text_of(k)[: len(self.prefix)], self.prefix) == 1
        return np.asarray(broken & ~levels.are_missing)

    def _continues_numbering(self, text: str) -> bool:
        """Whether a code has another length only as its number grew, as from 999 to 1000."""
        digits = re.sub(r"\D", "", text)
        letters = re.sub(r"\d", "", text)
        if not (self.numbers and digits) or len(letters) != len(self.shapes[0].replace("9", "")):
            return False
        return 0.9 * self.numbers[0] <= float(digits) <= 2 * self.numbers[1]

    def repaired(self, text: str) -> str | None:
        """The code with other capitals, separators or look-alikes, if exactly one such fits."""
        found = {self._in_shape(text, shape) for shape in self.shapes} - {None, text}
        return found.pop() if len(found) == 1 else None

    def _in_shape(self, text: str, shape: str) -> str | None:
        characters = [character for character in text if character.isalnum()]
        if len(characters) != sum(map(shape.count, _CLASSES)) or len(text.strip()) > len(shape):
            return None
        new = ""
        for slot in shape:
            character = characters.pop(0) if slot in _CLASSES else slot
            character = (_AS_DIGIT if slot == "9" else _AS_LETTER).get(character, character)
            if slot == "A":
                character = character.upper()
            elif slot == "a":
                character = character.lower()
            new += character
        if OSA.distance(new[: len(self.prefix)], self.prefix) > 1:
            return None
        new = self.prefix + new[len(self.prefix) :]
        return new if new.encode().translate(_SHAPES).decode() == shape else None


def _range_of_numbering(sample: list[str], size: int) -> tuple[float, float] | None:
    """The lowest and highest number in a sample of `size` codes of one shape, if they count up."""
    digits = [re.sub(r"\D", "", code) for code in sample]
    if any(number[:1] in ("", "0") for number in digits):
        return None
    low, high = float(min(digits)), float(max(digits))
    return (low, high) if high - low < _MOST_RANGE_PER_CODE * size else None


def _shapes_of(texts: pa.Array) -> tuple[np.ndarray, list[str]]:
    """For each text the index of its shape, and the distinct shapes."""
    shapes = translated(texts, np.frombuffer(_SHAPES, np.uint8)).dictionary_encode()
    return np.asarray(shapes.indices), shapes.dictionary.to_pylist()


def _outline(shape: str) -> str:
    """A shape without its lengths: A-9 for AAA-9999."""
    return re.sub(r"([9Aa])\1+", r"\1", shape)
