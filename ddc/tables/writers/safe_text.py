"""Text that a spreadsheet program would run as a formula."""

import re

FORMULA_START = r"^\s*[-+=@]"
_FORMULA = re.compile(FORMULA_START + r"|^[\t\r]")
# A signed number, or a dash that stands for missing.
_HARMLESS = re.compile(r"\s*(-+|[-+][\d.,]+([eE][-+]?\d+)?%?)\s*")


def is_formula(text: str) -> bool:
    return bool(_FORMULA.match(text)) and not _HARMLESS.fullmatch(text)


def as_plain_text(text: str) -> str:
    """For a CSV cell. A leading apostrophe is the spreadsheets' own mark for text."""
    return "'" + text if is_formula(text) else text
