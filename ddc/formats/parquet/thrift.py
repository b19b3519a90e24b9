"""Thrift's compact protocol, as far as Parquet's footer and page headers use it.

Each function returns a value and the position after it. Damage raises ValueError or IndexError.
"""

from typing import Any

_TRUE, _FALSE, _BYTE, _WHOLE_NUMBERS = 1, 2, 3, (4, 5, 6)
_DOUBLE, _BINARY, _LIST, _STRUCT = 7, 8, 9, 12
_LONG_LIST, _MOST_FIELDS = 15, 64


def struct(content: bytes, at: int) -> tuple[dict[int, Any], int]:
    """The fields by number. Only whole numbers, booleans, lists and structs have a value."""
    fields: dict[int, Any] = {}
    number = 0
    for _ in range(_MOST_FIELDS):
        step, kind = divmod(content[at], 16)
        if not kind:
            return fields, at + 1
        number, at = (number + step, at + 1) if step else signed(content, at + 1)
        if kind in (_TRUE, _FALSE):
            fields[number] = kind == _TRUE
        else:
            fields[number], at = _value(content, at, kind)
    raise ValueError("a struct has no end")


def _value(content: bytes, at: int, kind: int) -> tuple[Any, int]:
    if kind in _WHOLE_NUMBERS:
        return signed(content, at)
    if kind == _STRUCT:
        return struct(content, at)
    if kind == _BINARY:
        length, at = unsigned(content, at)
        return None, at + length
    if kind == _LIST:
        return _list(content, at)
    if kind in (_TRUE, _FALSE, _BYTE, _DOUBLE):
        return None, at + (8 if kind == _DOUBLE else 1)
    raise ValueError("a field is of an unknown type")


def _list(content: bytes, at: int) -> tuple[list[Any], int]:
    size, kind = divmod(content[at], 16)
    size, at = unsigned(content, at + 1) if size == _LONG_LIST else (size, at + 1)
    if size > len(content) - at:
        raise ValueError("a list is longer than the file")
    items = []
    for _ in range(size):
        item, at = _value(content, at, kind)
        items.append(item)
    return items, at


def unsigned(content: bytes, at: int) -> tuple[int, int]:
    if content[at] < 0x80:
        return content[at], at + 1
    number = 0
    for k, byte in enumerate(content[at : at + 10]):
        number |= (byte & 0x7F) << 7 * k
        if byte < 0x80:
            return number, at + k + 1
    raise ValueError("a number has no end")


def signed(content: bytes, at: int) -> tuple[int, int]:
    number, at = unsigned(content, at)
    return (number >> 1) ^ -(number & 1), at
