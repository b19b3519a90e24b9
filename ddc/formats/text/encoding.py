"""Decode a text file to UTF-8, on which all later work is done, and encode it back.

A table has too few words to tell one code page from another. So only Unicode and Windows-1252 are
guessed, and the user is shown `sample_words` to choose any other by.
"""

import codecs
import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from ddc.errors import InputError

WESTERN = "cp1252"
_GUESSED = (
    *("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"),
    *("utf-32", "utf-32-le", "utf-32-be", "ascii", WESTERN),
)
# As browsers read it, with a control character for each of the five bytes that have no meaning.
_WESTERN_LETTERS = "".join(bytes([k]).decode(WESTERN, "ignore") or chr(k) for k in range(256))
_WESTERN_BYTES = codecs.charmap_build(_WESTERN_LETTERS)
# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_UNICODE = "utf-32-le", "utf-32-be", "utf-8", "utf-16-le", "utf-16-be"
_MARKS = {name: "\ufeff".encode(name) for name in _UNICODE}
_SAMPLE_BYTES = 65_536
# No code page has one of these bytes within a letter.
_BETWEEN_WORDS = re.compile(rb'[\s,;:"]+')
_MOST_WORDS = 4
_LONGEST_WORD = 16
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
        """Whether it is UTF-8, UTF-16 or UTF-32."""
        return self.name in _UNICODE

    def decode(self, content: bytes, errors: str = "strict") -> str:
        """Return the text of these bytes, without the byte order mark."""
        body = content.removeprefix(self.mark)
        if self.name == WESTERN:
            return codecs.charmap_decode(body, errors, _WESTERN_LETTERS)[0]
        return body.decode(self.name, errors)

    def to_utf8(self, content: bytes) -> bytes:
        """The text as UTF-8 without a mark. Raises ValueError if it is not in this encoding."""
        if self.name != "utf-8":
            return self.decode(content).encode()
        body = content.removeprefix(self.mark)
        # Arrow checks it in place. A Python string could take four times the file's size.
        ends = pa.array([0, len(body)], pa.int64()).buffers()[1]
        pa.LargeStringArray.from_buffers(1, ends, pa.py_buffer(body)).validate(full=True)
        return body

    def encode(self, utf8: bytes) -> bytes:
        """Return UTF-8 text in this encoding, with its byte order mark."""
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
    try:
        return encoding.to_utf8(content), encoding
    except (ValueError, LookupError) as error:
        raise InputError(
            f"The file is not valid {encoding} text: it is damaged, or has another encoding. "
            "Choose the right encoding, or save it again as CSV UTF-8."
        ) from error


def guess_encoding(content: bytes) -> Encoding | None:
    """One of Unicode and Windows-1252, or None for bytes that are no text."""
    # Imported here: only text files need it, and every start would pay for it.
    import chardet

    name = chardet.detect(
        content,
        include_encodings=_GUESSED,
        max_bytes=len(content.rstrip(b"\0")) or 1,  # all but the padding of a data logger
        compat_names=False,
    )["encoding"]
    # A new value may need more letters than ASCII has.
    return encoding_named(name.replace("ascii", "utf-8"), content) if name else None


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
