"""Text as a workbook stores it.

XML cannot hold control characters, so a workbook writes them as codes such as _x0001_. The
underscore of a text that looks like such a code is encoded too.
"""

import html
import re

import pyarrow as pa
import pyarrow.compute as pc

_NEEDS_CODE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
# The same for Arrow, whose patterns cannot look ahead.
_MAY_NEED_CODE = r"[\x00-\x08\x0b-\x1f\x{fffe}\x{ffff}]|_x[0-9A-Fa-f]{4}_"
_CODE = re.compile(r"_x([0-9A-Fa-f]{4})_")


def encode_controls(text: str) -> str:
    """Replace the characters that XML cannot hold by their codes."""
    return _NEEDS_CODE.sub(lambda match: f"_x{ord(match[0]):04X}_", text)


def decode_controls(text: str) -> str:
    """Replace codes such as _x0001_ by their characters."""
    if "_x" not in text:
        return text
    units = _CODE.sub(lambda match: chr(int(match[1], 16)), text)
    return units.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def escape(text: str) -> str:
    """Return a text as the content of an XML element."""
    return html.escape(encode_controls(text), quote=False)


def escape_all(texts: pa.StringArray) -> pa.StringArray:
    """Apply `escape` to many texts at once."""
    needs_code = pc.match_substring_regex(texts, _MAY_NEED_CODE)
    if unusual := texts.filter(needs_code).to_pylist():
        encoded = pa.array(map(encode_controls, unusual), pa.string())
        texts = pc.replace_with_mask(texts, needs_code, encoded)
    for sign, entity in (("&", "&amp;"), ("<", "&lt;"), (">", "&gt;")):
        texts = pc.replace_substring(texts, sign, entity)
    return texts
