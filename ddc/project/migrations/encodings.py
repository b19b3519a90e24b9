"""The code page that releases up to 0.2 guessed for a text file, and did not store.

A stored project names its columns and labels as that guess decoded them, right or wrong. Do not
improve the guess: it must stay the same as theirs.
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
_CHUNK_BYTES = 1_000_000
_NON_ASCII_WORD = re.compile(rb"[A-Za-z]*[\x80-\xff][@-z\x80-\xff]*")


def code_page_of_0_2(content: bytes) -> str | None:
    """Return the code page that 0.2 guessed for a file, or None if it is Unicode or no text."""
    today = guess_encoding(content) if is_text(content) else None
    if today is None or today.is_unicode:
        return None
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(content), _CHUNK_BYTES):
            decoder.decode(content[start : start + _CHUNK_BYTES])
        decoder.decode(b"", final=True)
    except UnicodeDecodeError as error:
        # 0.2 looked only at the words of the first chunk that is not UTF-8.
        return codecs.lookup(_most_plausible(content, error.object)).name
    return None


def possible_code_pages(text: str) -> list[str]:
    """Return those of 0.2's code pages that have every character of this text."""
    letters = "".join(set(text))
    names = WESTERN, *_OTHER_CODE_PAGES, _LAST_RESORT
    return [name for name in names if Encoding(name).holds(letters)]


def _most_plausible(content: bytes, sample: bytes) -> str:
    """Return Windows-1252, unless it decodes the sample's words to nonsense.

    A table holds too few words for statistics to tell close code pages apart.
    """
    words = list(dict.fromkeys(_NON_ASCII_WORD.findall(sample)))[:2000]
    candidates = [WESTERN]
    if _count_implausible(words, WESTERN):
        candidates += [*_ranked_by_statistics(b" ".join(words)), *_OTHER_CODE_PAGES]
        candidates.sort(key=lambda name: _count_implausible(words, name))
    return next((name for name in candidates if _round_trips(content, name)), _LAST_RESORT)


def _count_implausible(words: list[bytes], code_page: str) -> int:
    return sum(not _is_plausible(word.decode(code_page, "replace")) for word in words)


def _ranked_by_statistics(text: bytes) -> list[str]:
    # Imported here: few files need it, and every start would pay for it.
    from charset_normalizer import from_bytes

    return [match.encoding for match in from_bytes(text, cp_isolation=_OTHER_CODE_PAGES)]


def _is_plausible(word: str) -> bool:
    """Whether a word could be real: one script, no symbol inside, no long run of accents."""
    if "\ufffd" in word or re.search(r"[À-ÿ]{4}|[^\W\d][¡-´¶-¿×÷ˆ˜†‡‰‚„]+[^\W\d²³]", word):
        return False
    letters = [c for c in word if c.isalpha() and c not in "µºª"]
    scripts = {unicodedata.name(c, "?").split()[0] for c in letters}
    mixed_case = any(a.islower() and b.isupper() and not b.isascii() for a, b in pairwise(word))
    return not mixed_case and (len(scripts) <= 1 or "LATIN" not in scripts)


def _round_trips(content: bytes, name: str) -> bool:
    try:
        return content.decode(name).encode(name) == content
    except UnicodeError:
        return False
