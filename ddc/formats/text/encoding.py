"""Bytes as text. All later work is on UTF-8, and export encodes it back.

A table has too few words to tell one code page from another. So only Unicode and Windows-1252 are
guessed, and the user is shown `sample_words` to choose any other by.
"""

import codecs
import math
import re
from dataclasses import dataclass

import numpy as np

from ddc.errors import InputError

WESTERN = "cp1252"
# The library's names, the likeliest first. Latin-1 takes the bytes that Windows-1252 leaves out.
_GUESSED = (
    *("utf_32", "utf_16", "utf_8", WESTERN, "latin_1"),
    *("utf_32_le", "utf_32_be", "utf_16_le", "utf_16_be"),
)
# As browsers read it, with a control character for each of the five bytes that have no meaning.
_WESTERN_LETTERS = "".join(bytes([k]).decode(WESTERN, "ignore") or chr(k) for k in range(256))
_WESTERN_BYTES = codecs.charmap_build(_WESTERN_LETTERS)
# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_UNICODE = "utf-32-le", "utf-32-be", "utf-8", "utf-16-le", "utf-16-be"
_MARKS = {name: "\ufeff".encode(name) for name in _UNICODE}
_SAMPLE_BYTES = 65_536
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1b-\x1e]")
_MOST_CONTROL_SHARE = 0.01
# No code page has one of these bytes within a letter.
_BETWEEN_WORDS = re.compile(rb'[\s,;:"]+')
_MOST_WORDS, _LONGEST_WORD = 4, 16
_NOT_TEXT = (
    "This file is not a table: it is neither text nor a spreadsheet that can be read. Save the "
    "table as CSV UTF-8 or xlsx. If it is text in a rare encoding, name that with encoding= or "
    "--encoding."
)


@dataclass(frozen=True)
class Encoding:
    """A text encoding, with the byte order mark that the file began with."""

    name: str
    mark: bytes = b""

    @property
    def is_unicode(self) -> bool:
        return self.name in _UNICODE

    def decode(self, content: bytes, errors: str = "strict") -> str:
        body = content.removeprefix(self.mark)
        if self.name == WESTERN:
            return codecs.charmap_decode(body, errors, _WESTERN_LETTERS)[0]
        return body.decode(self.name, errors)

    def encode(self, utf8: bytes) -> bytes:
        if self.name == "utf-8":
            return self.mark + utf8
        if self.name == WESTERN:
            return codecs.charmap_encode(utf8.decode(), "strict", _WESTERN_BYTES)[0]
        return self.mark + utf8.decode().encode(self.name)

    def holds(self, text: str) -> bool:
        """Whether the text comes back the same. Some code pages put a look-alike for a letter."""
        try:
            return self.decode(self.encode(text.encode())) == text
        except UnicodeError:
            return False

    def __str__(self) -> str:
        if self.name.startswith("cp125"):
            return f"Windows-{self.name[2:]}"
        return re.sub("-[LB]E$", "", self.name.upper())


# Excel needs the byte order mark to read a file as UTF-8.
UTF8_FOR_EXCEL = Encoding("utf-8", _MARKS["utf-8"])


def to_utf8(content: bytes, asked: str | None) -> tuple[bytes, Encoding]:
    """The text without its byte order mark, and how to turn it back into the same bytes."""
    encoding = encoding_named(asked, content) if asked else guess_encoding(content)
    if encoding is None:
        raise InputError(_NOT_TEXT)
    if encoding.name == "utf-8" and not asked:
        return content.removeprefix(encoding.mark), encoding
    try:
        text = encoding.decode(content).encode()
    except (UnicodeError, LookupError) as error:
        raise InputError(
            f"The file is not valid {encoding} text: it is damaged, or has another encoding. "
            "Choose the right encoding, or save it again as CSV UTF-8."
        ) from error
    if not _is_text(content, encoding):
        raise InputError(_NOT_TEXT)
    return text, encoding


def guess_encoding(content: bytes) -> Encoding | None:
    """The likeliest of Unicode and Windows-1252 in which all the bytes are text, if any."""
    # Imported here: only text files need it, and every start would pay for it.
    from charset_normalizer import from_bytes

    # The library's scores are made for prose, and would turn down tables full of £ or °. So it
    # scores next to nothing, rejects only what does not decode, and the order above decides.
    matches = from_bytes(
        content,
        steps=1,
        chunk_size=4,
        threshold=math.inf,
        cp_isolation=list(_GUESSED),
        preemptive_behaviour=False,
    )
    valid = {name for match in matches for name in match.could_be_from_charset}
    names = (WESTERN if name == "latin_1" else name for name in _GUESSED if name in valid)
    encodings = (encoding_named(name, content) for name in names)
    return next((encoding for encoding in encodings if _is_text(content, encoding)), None)


def encoding_named(name: str, content: bytes) -> Encoding:
    """An encoding by any of its names, with the mark and byte order that this file has."""
    try:
        name = codecs.lookup(str(name)).name.removesuffix("-sig")
    except (LookupError, ValueError) as error:
        raise InputError(
            f'encoding cannot be "{name}". Give a name such as utf-8, utf-16 or cp1252.'
        ) from error
    for marked, mark in _MARKS.items():
        if marked.startswith(name) and content.startswith(mark):
            return Encoding(marked, mark)
    if name in ("utf-16", "utf-32"):
        name += "-be" if content.startswith(b"\0") else "-le"
    return Encoding(name)


def _is_text(content: bytes, encoding: Encoding) -> bool:
    sample = encoding.decode(content[:_SAMPLE_BYTES], "replace").rstrip("\0")
    # Nearly any bytes decode as UTF-16, mostly to Chinese. A table has digits or separators too.
    if encoding.name.startswith("utf-16") and not re.search("[\t-~]|^$", sample):
        return False
    return len(_CONTROL.findall(sample)) <= _MOST_CONTROL_SHARE * len(sample)


def sample_words(content: bytes) -> list[bytes]:
    """A few words that are not ASCII, each with a byte that the earlier ones lack."""
    if content.isascii():
        return []
    first = int(np.argmax(np.frombuffer(content, np.uint8) > 0x7F))
    start = content.rfind(b"\n", max(first - _SAMPLE_BYTES, 0), first) + 1
    start = max(start, first - _SAMPLE_BYTES)
    words: list[bytes] = []
    seen = set(range(0x80))
    for word in _BETWEEN_WORDS.split(content[start : first + _SAMPLE_BYTES]):
        if not seen.issuperset(word):
            words.append(word)
            seen.update(word)
            if len(words) == _MOST_WORDS:
                break
    return words


def words_as_read(words: list[bytes], encoding: Encoding) -> list[str]:
    """The words in an encoding, each cut to a few letters. What it cannot show becomes �."""
    shown = []
    for word in words:
        text = encoding.decode(word, "replace")
        first = next((k for k, letter in enumerate(text) if not letter.isascii()), 0)
        part = text[max(first - _LONGEST_WORD + 4, 0) :][:_LONGEST_WORD]
        shown.append("".join(letter if letter.isprintable() else "\ufffd" for letter in part))
    return shown
