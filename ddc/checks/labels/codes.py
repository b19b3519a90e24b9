"""The pattern that a column of codes keeps to, such as INV-9999, and the codes that break it."""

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
    "".join(_CLASSES.values()).encode(), "".join(k * len(v) for k, v in _CLASSES.items()).encode()
)
_AS_DIGIT = dict(zip("OoIlSBZ", "0011582", strict=True))
_AS_LETTER = dict(zip("01582", "OISBZ", strict=True))
_FEWEST_CODES, _MOST_SHAPES, _LONGEST = 10, 500, 30
_LEAST_KEPT, _LEAST_EXACT, _LEAST_EXACT_NUMBERS = 0.94, 0.96, 0.987
_MOST_LENGTHS, _SPARSE = 5, 50


@dataclass(frozen=True)
class Pattern:
    """A *shape* has 9 for each digit, A for a capital and a for a small letter."""

    shapes: list[str]  # the commonest. They differ only in their lengths.
    is_exact: bool  # so no other length is right
    prefix: str
    numbers: tuple[float, float] | None  # the lowest and highest, of codes that count up
    example: str

    def __post_init__(self) -> None:
        if not self.shapes:
            raise ValueError("a pattern has no shape")

    @classmethod
    def of(cls, levels: Levels) -> "Pattern | None":
        """The pattern of a column, or None if it holds no codes, or they keep to none."""
        stated = np.flatnonzero(~levels.are_missing)
        if len(stated) < _FEWEST_CODES:
            return None
        texts = levels.arrow.take(stated)
        shape_codes, shapes = _shapes_of(texts)
        if len(shapes) > _MOST_SHAPES:
            return None
        rows, values = np.bincount(shape_codes, levels.counts[stated]), np.bincount(shape_codes)
        outlines = np.array([_outline(shape) for shape in shapes], dtype=object)
        first = int(values.argmax())
        is_alike = outlines == outlines[first]
        is_exact = (
            min(rows[first] / rows.sum(), values[first] / values[is_alike].sum()) >= _LEAST_EXACT
        )
        # Plain numbers are of one length by chance, if they are large.
        if shapes[first].isdigit():
            is_exact &= values[first] >= _LEAST_EXACT_NUMBERS * len(texts)
        is_code = "9" in shapes[first] or (is_exact and {*shapes[first]} == {"A"})
        is_kept = (
            rows[is_alike].sum() >= _LEAST_KEPT * rows.sum()
            and values[is_alike].sum() >= _FEWEST_CODES
        )
        # Words with a number, such as an address, follow no pattern.
        is_phrase = "aaa" in shapes[first] and not is_exact
        if not (is_code and is_kept) or is_phrase or len(shapes[first]) > _LONGEST:
            return None
        members = texts.filter(shape_codes == first)
        sample = members.take(np.arange(0, len(members), len(members) // 2000 + 1)).to_pylist()
        prefix, times = Counter(re.split(r"\d", code)[0] for code in sample).most_common(1)[0]
        has_prefix = times >= _LEAST_EXACT * len(sample) and sum(map(str.isalpha, prefix)) > 1
        digits = [re.sub(r"\D", "", code) for code in sample]
        is_padded = any(number[:1] in ("", "0") for number in digits)
        numbers = None if is_padded else (float(min(digits)), float(max(digits)))
        numbers = numbers if numbers and numbers[1] - numbers[0] < _SPARSE * len(members) else None
        by_frequency = np.flatnonzero(is_alike)[np.argsort(-values[is_alike])]
        commonest = by_frequency[: 1 if is_exact else _MOST_LENGTHS]
        example = next((code for code in sample if code.startswith(prefix)), sample[0])
        return cls(
            shapes=[shapes[k] for k in commonest],
            is_exact=bool(is_exact),
            prefix=prefix if has_prefix else "",
            numbers=numbers,
            example=example,
        )

    def without_codes(self) -> "Pattern":
        """The pattern to store: its example is its shape, and its range is rounded outwards."""
        numbers = None
        if self.numbers:
            low, high = self.numbers
            step = 10.0 ** max(len(f"{low:.0f}") - 2, 0)
            numbers = low // step * step, (high // step + 1) * step
        example = self.prefix + self.shapes[0][len(self.prefix) :]
        return replace(self, numbers=numbers, example=example)

    def broken_by(self, levels: Levels) -> Mask:
        """Which of a column's distinct values break the pattern."""
        shape_codes, shapes = _shapes_of(levels.arrow)
        outline = _outline(self.shapes[0])
        is_outlined = np.array([_outline(shape) == outline for shape in shapes], bool)[shape_codes]
        is_listed = np.array([shape in self.shapes for shape in shapes], dtype=bool)[shape_codes]
        broken = ~is_outlined
        for k in np.flatnonzero(is_outlined & ~is_listed & self.is_exact).tolist():
            broken[k] = not self._counts_on(levels.text_of(k))
        lacks_prefix = ~np.asarray(pc.starts_with(levels.arrow, self.prefix))
        for k in np.flatnonzero(~broken & lacks_prefix).tolist():
            broken[k] = OSA.distance(levels.text_of(k)[: len(self.prefix)], self.prefix) == 1
        return np.asarray(broken & ~levels.are_missing)

    def _counts_on(self, text: str) -> bool:
        """Whether it is only longer or shorter as 1000 is than 999."""
        digits, letters = re.sub(r"\D", "", text), re.sub(r"\d", "", text)
        if not (self.numbers and digits) or len(letters) != len(self.shapes[0].replace("9", "")):
            return False
        return 0.9 * self.numbers[0] <= float(digits) <= 2 * self.numbers[1]

    def repaired(self, text: str) -> str | None:
        """The code with other capitals, separators or look-alikes, if that keeps the pattern."""
        found = {self._in_shape(text, shape) for shape in self.shapes} - {None, text}
        return found.pop() if len(found) == 1 else None

    def _in_shape(self, text: str, shape: str) -> str | None:
        signs = [sign for sign in text if sign.isalnum()]
        if len(signs) != sum(map(shape.count, _CLASSES)) or len(text.strip()) > len(shape):
            return None
        new = ""
        for slot in shape:
            sign = signs.pop(0) if slot in _CLASSES else slot
            sign = (_AS_DIGIT if slot == "9" else _AS_LETTER).get(sign, sign)
            new += sign.upper() if slot == "A" else sign.lower() if slot == "a" else sign
        if OSA.distance(new[: len(self.prefix)], self.prefix) > 1:
            return None
        new = self.prefix + new[len(self.prefix) :]
        return new if new.encode().translate(_SHAPES).decode() == shape else None


def _shapes_of(texts: pa.Array) -> tuple[np.ndarray, list[str]]:
    """For each text the index of its shape, and the distinct shapes."""
    shapes = translated(texts, np.frombuffer(_SHAPES, np.uint8)).dictionary_encode()
    return np.asarray(shapes.indices), shapes.dictionary.to_pylist()


def _outline(shape: str) -> str:
    """A shape without its lengths: A-9 for AAA-9999."""
    return re.sub(r"([9Aa])\1+", r"\1", shape)
