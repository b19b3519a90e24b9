"""Escaping users' text for the places where Streamlit reads Markdown."""

import re

# What Markdown's parser reads as syntax. A backslash makes each of these an ordinary character.
_SYNTAX = re.compile(
    r"""
      [\\`*~$&#|<>\[\]{]
    | (?<![^\W_])_ | _(?![^\W_])  # emphasis, which cannot start or end within a word
    | :(?=\S)                     # a directive, such as :red[...]
    | ^[-+=](?!\w)                # a bullet, a rule, or the line under a heading
    """,
    re.VERBOSE,
)
_NUMBERED = re.compile(r"^\d+(?=[.)](?: |$))")
# What Streamlit searches each run of text for, and no backslash hides.
_SOUGHT_IN_TEXT = re.compile(
    r"""
      (?<=:)(?=\S)                     # :smile:, :material/home: and https://
    | (?<=www)(?=\.) | (?<=\S)(?=@)    # links and e-mail addresses
    | (?<=[-<>~])(?=[-=]|\\>)          # -> and <=, which would become → and ≤
    | ^(?=[^\w -~]|ℹ|.[\ufe0f\u20e3])  # a first emoji, which a warning would take for its icon
    """,
    re.VERBOSE | re.IGNORECASE,
)
# An empty element ends a run of text. Unlike an invisible character, it is not copied with it.
_BREAK = ":small[]"


def plain(text: str) -> str:
    """Markdown that shows the text as typed, on one line and in the type around it."""
    escaped = _SYNTAX.sub(r"\\\g<0>", " ".join(text.split()))
    return _SOUGHT_IN_TEXT.sub(_BREAK, _NUMBERED.sub(r"\g<0>\\", escaped))
