"""The code page that releases up to 0.2 guessed for a text file, and did not store.

A stored project knows its columns and labels as that guess spelt them, right or wrong. So this
must go on guessing as they did.
"""

import codecs
import re
import unicodedata
from itertools import pairwise

from ddc.formats.reading import is_text
from ddc.formats.text.encoding import WESTERN, Encoding, guess_encoding

_OTHER_CODE_PAGES = [
    *("cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"),
    *("cp932", "gb18030", "cp949", "cp950", "mac_roman", "cp850"),
]
_LAST_RESORT = "iso8859-1"
_PIECE_BYTES = 1_000_000
_FOREIGN_WORD = re.compile(rb"[A-Za-z]*[\x80-\xff][@-z\x80-\xff]*")


def code_page_of_0_2(content: bytes) -> str | None:
    """Return the code page that 0.2 guessed for a file, or None if it is Unicode or no text."""
    today = guess_encoding(content) if is_text(content) else None
    if today is None or today.is_unicode:
        return None
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(content), _PIECE_BYTES):
            decoder.decode(content[start : start + _PIECE_BYTES])
        decoder.decode(b"", final=True)
    except UnicodeDecodeError as error:
        # The words came from the first piece that is not UTF-8.
        return codecs.lookup(_code_page(content, error.object)).name
    return None


def code_pages_that_hold(text: str) -> list[str]:
    """Those of the code pages that could be guessed from which this text can have come."""
    letters = "".join(set(text))
    names = WESTERN, *_OTHER_CODE_PAGES, _LAST_RESORT
    return [name for name in names if Encoding(name).holds(letters)]


def _code_page(content: bytes, sample: bytes) -> str:
    """Western Windows, unless its reading of the foreign words is nonsense.

    A table holds too few words for statistics to tell close code pages apart.
    """
    words = list(dict.fromkeys(_FOREIGN_WORD.findall(sample)))[:2000]
    candidates = [WESTERN]
    if not all(_is_plausible(word.decode(WESTERN, errors="replace")) for word in words):
        candidates += [*_by_statistics(b" ".join(words)), *_OTHER_CODE_PAGES]
        candidates.sort(
            key=lambda name: sum(not _is_plausible(w.decode(name, "replace")) for w in words)
        )
    return next((name for name in candidates if _survives(content, name)), _LAST_RESORT)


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
