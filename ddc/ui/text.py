"""Escaping users' text for the places where Streamlit reads Markdown."""

import re

_WORD, _CLOCK = r"[^\W_]+", r"\d\d?(?::\d\d){1,2}"
# Letters and digits with a sentence's punctuation. Anything else might be markup or a link.
_HARMLESS = re.compile(
    rf"""["(]*[-°]?(?:{_WORD}(?:[-_.,'’–!+(/]{_WORD})*%?|{_CLOCK}|[×…−=+])[")]*[.,;:?!]?|[-*/<>→]|[<>!]="""
)
_LIST_MARKER = re.compile(r"\d+[.)]|[-+=*>]+")


def plain(text: str) -> str:
    """Markdown that shows the text as typed.

    Backslashes do not stop links and emoji, so each doubtful word goes in a code span.
    """
    words = text.split()
    pieces: list[list[str]] = []
    previous_is_code = False
    for index, word in enumerate(words):
        starts_list = index == 0 and bool(_LIST_MARKER.fullmatch(word))
        is_code = not _HARMLESS.fullmatch(word) or "www." in word.lower() or starts_list
        if is_code and previous_is_code:
            pieces[-1].append(word)
        else:
            pieces.append(["`", word] if is_code else [word])
        previous_is_code = is_code
    return " ".join(_code(" ".join(piece[1:])) if len(piece) > 1 else piece[0] for piece in pieces)


def _code(text: str) -> str:
    fence = "`" * (max(map(len, re.findall("`+", text)), default=0) + 1)
    # Streamlit rewrites an icon's code even inside a code span.
    text = text.replace(":material/", ":material\u2060/")
    return f"{fence} {text} {fence}"
