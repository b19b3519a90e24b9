"""Which encoding a text file has. All later work is on UTF-8, and export encodes it back."""

import codecs
import re
import unicodedata
from dataclasses import dataclass
from itertools import pairwise

from ddc.errors import InputError

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_UNICODE = "utf-32-le", "utf-32-be", "utf-8", "utf-16-le", "utf-16-be"
_MARKS = {name: "\ufeff".encode(name) for name in _UNICODE}
_WESTERN = "cp1252"
_OTHER_CODE_PAGES = [
    *("cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"),
    *("cp932", "gb18030", "cp949", "cp950", "mac_roman", "cp850"),
]
_SAMPLE_BYTES, _PIECE_BYTES = 65_536, 1_000_000
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1b-\x1e]")
_MOST_CONTROL_SHARE = 0.01
_FOREIGN_WORD = re.compile(rb"[A-Za-z]*[\x80-\xff][@-z\x80-\xff]*")
_NOT_TEXT = (
    "This file is not a table: it is neither text nor a spreadsheet that can be read. "
    "Save the table as CSV or xlsx."
)


@dataclass(frozen=True)
class Encoding:
    """A text encoding, with the byte order mark that the file began with."""

    name: str
    mark: bytes = b""

    def encode(self, utf8: bytes) -> bytes:
        if self.name == "utf-8":
            return self.mark + utf8
        return self.mark + utf8.decode().encode(self.name)

    def holds(self, text: str) -> bool:
        """Whether the text comes back the same. Some code pages put a look-alike for a letter."""
        return text.encode(self.name, errors="replace").decode(self.name) == text

    def __str__(self) -> str:
        if self.name.startswith("cp125"):
            return f"Windows-{self.name[2:]}"
        return re.sub("-[LB]E$", "", self.name.upper())


# Excel needs the byte order mark to read a file as UTF-8.
UTF8_FOR_EXCEL = Encoding("utf-8", _MARKS["utf-8"])


def to_utf8(content: bytes, asked: str | None) -> tuple[bytes, Encoding]:
    """The text without its byte order mark, and how to turn it back into the same bytes."""
    encoding = _named(content, asked) if asked else _detected(content)
    body = content[len(encoding.mark) :]
    try:
        if encoding.name != "utf-8":
            body = body.decode(encoding.name).encode()
        elif asked or encoding.mark:
            _check_utf8(body)
    except (UnicodeError, LookupError) as error:
        raise InputError(
            f"The file is not valid {encoding} text: it is damaged, or has another encoding. "
            "Choose the right encoding, or save it again as CSV UTF-8."
        ) from error
    sample = body[:_SAMPLE_BYTES].rstrip(b"\0")
    if len(_CONTROL.findall(sample)) > _MOST_CONTROL_SHARE * len(sample):
        raise InputError(_NOT_TEXT)
    return body, encoding


def _check_utf8(content: bytes) -> None:
    """Check the text in pieces: as one string, a large file could take four times its size."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    for start in () if content.isascii() else range(0, len(content), _PIECE_BYTES):
        decoder.decode(content[start : start + _PIECE_BYTES])
    decoder.decode(b"", final=True)


def _named(content: bytes, asked: str) -> Encoding:
    try:
        name = codecs.lookup(str(asked)).name.removesuffix("-sig")
    except (LookupError, ValueError) as error:
        raise InputError(
            f'encoding cannot be "{asked}". Give a name such as utf-8, utf-16 or cp1252.'
        ) from error
    for marked, mark in _MARKS.items():
        if marked.startswith(name) and content.startswith(mark):
            return Encoding(marked, mark)
    if name in ("utf-16", "utf-32"):
        name += "-be" if content.startswith(b"\0") else "-le"
    return Encoding(name)


def _detected(content: bytes) -> Encoding:
    for name, mark in _MARKS.items():
        if content.startswith(mark):
            return Encoding(name, mark)
    sample = content[:_SAMPLE_BYTES]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 4 > 5 * min(even, odd):
        return Encoding("utf-16-le" if odd > even else "utf-16-be")
    sample = sample.rstrip(b"\0")
    if len(_CONTROL.findall(sample)) > _MOST_CONTROL_SHARE * len(sample):
        raise InputError(_NOT_TEXT)
    try:
        _check_utf8(content)
    except UnicodeDecodeError as error:
        return Encoding(_code_page(content, error.object))
    return Encoding("utf-8")


def _code_page(content: bytes, sample: bytes) -> str:
    """Western Windows, unless its reading of the foreign words is nonsense.

    A table holds too few words for statistics to tell close code pages apart.
    """
    words = list(dict.fromkeys(_FOREIGN_WORD.findall(sample)))[:2000]
    candidates = [_WESTERN]
    if not all(_is_plausible(word.decode(_WESTERN, errors="replace")) for word in words):
        candidates += [*_by_statistics(b" ".join(words)), *_OTHER_CODE_PAGES]
        candidates.sort(
            key=lambda name: sum(not _is_plausible(w.decode(name, "replace")) for w in words)
        )
    return next((name for name in candidates if _survives(content, name)), "iso8859-1")


def _by_statistics(text: bytes) -> list[str]:
    # Imported here: few files need it, and every start would pay for it.
    from charset_normalizer import from_bytes

    return [match.encoding for match in from_bytes(text, cp_isolation=_OTHER_CODE_PAGES)]


def _is_plausible(word: str) -> bool:
    """Whether a word could be real: one script, no symbol inside, no pile of accents."""
    if "\ufffd" in word or re.search(r"[À-ÿ]{4}|[^\W\d][¡-´¶-¿×÷ˆ˜†‡‰‚„]+[^\W\d²³]", word):
        return False
    letters = [c for c in word if c.isalpha() and c not in "µºª"]
    scripts = {unicodedata.name(c, "?").split()[0] for c in letters}
    mixed_case = any(a.islower() and b.isupper() and not b.isascii() for a, b in pairwise(word))
    return not mixed_case and (len(scripts) <= 1 or "LATIN" not in scripts)


def _survives(content: bytes, name: str) -> bool:
    try:
        return content.decode(name).encode(name) == content
    except UnicodeError:
        return False
