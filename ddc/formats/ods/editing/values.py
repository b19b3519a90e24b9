"""Writing a value, a formula or its result into the element of a cell."""

import datetime
import math
import re
from typing import NamedTuple

from lxml import etree

from ddc.formats.formulas.formula import NewFormula
from ddc.formats.formulas.recalculating.changes import ErrorValue, Value
from ddc.formats.ods.content import named, new_element, unset
from ddc.formats.ods.notation import to_ods
from ddc.formats.xlsx.package import Element
from ddc.formats.xlsx.serials import Shown, typed_value
from ddc.values.durations import duration_text
from ddc.values.notation import exact_text

_VALUE_ATTRIBUTES = (
    *("office:value-type", "calcext:value-type", "office:value", "office:currency"),
    *("office:date-value", "office:time-value", "office:boolean-value", "office:string-value"),
)
_FORMULA_ATTRIBUTES = (
    *("table:formula", "table:number-matrix-rows-spanned", "table:number-matrix-columns-spanned"),
)
_NUMBERS = "float", "percentage", "currency"
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# A paragraph loses all spaces but single ones between words, unless they are elements.
_SPACING = re.compile(r"(\t|^ +| +$| {2,})")


class NumberKind(NamedTuple):
    """What a cell says that its number is: "float", "percentage", "currency", "date" or "time"."""

    name: str = "float"
    currency: str | None = None

    @classmethod
    def of(cls, cell: Element) -> "NumberKind | None":
        """The kind of a cell's value. None for text, a truth, or no value."""
        name = cell.get(named("office:value-type"), "")
        is_numeric = name in (*_NUMBERS, "date", "time")
        return cls(name, cell.get(named("office:currency"))) if is_numeric else None

    @property
    def is_timed(self) -> bool:
        """Whether it is a date or a time."""
        return self.name not in _NUMBERS


def write_value(cell: Element, value: Value | None, kind: NumberKind, from_1904: bool) -> None:
    """Replace all that a cell holds. Only a NewFormula becomes a formula, as yet without result."""
    unset(cell, *_FORMULA_ATTRIBUTES)
    is_formula = isinstance(value, NewFormula)
    write_result(cell, None if is_formula or value == "" else value, kind, from_1904)
    if is_formula:
        cell.set(named("table:formula"), to_ods(str(value)))


def write_result(cell: Element, value: Value | None, kind: NumberKind, from_1904: bool) -> None:
    """Replace a cell's value, and keep its formula, its note and what is drawn at it."""
    unset(cell, *_VALUE_ATTRIBUTES)
    for shown in cell.findall("{*}p") + cell.findall("{*}h"):
        cell.remove(shown)
    if value is None:
        return
    if isinstance(value, bool):
        name, text = "boolean", str(value).upper()
        stated = {"office:boolean-value": text.lower()}
    elif isinstance(value, str) or not math.isfinite(value):
        name, text, stated = "string", _NOT_IN_XML.sub("\ufffd", str(value)), {}
        if isinstance(value, ErrorValue):
            stated = {"office:string-value": "", "calcext:value-type": "error"}
        elif named("table:formula") in cell.attrib or "\t" in text:
            stated = {"office:string-value": text}
    else:
        name, text, stated = _number(float(value), kind, from_1904)
    for key, content in {"office:value-type": name, **stated}.items():
        cell.set(named(key), content)
    cell.extend(paragraphs(text))


def _number(value: float, kind: NumberKind, from_1904: bool) -> tuple[str, str, dict[str, str]]:
    """A number's type, text and attributes. Programs show it by its format instead."""
    if kind.name == "time":
        span = typed_value(abs(value), Shown.DURATION, from_1904)
        if isinstance(span, datetime.timedelta):
            minutes, seconds = divmod(span.total_seconds(), 60)
            clock = f"{minutes // 60:02.0f}H{minutes % 60:02.0f}M{exact_text(round(seconds, 3))}S"
            sign = "-" if value < 0 else ""
            return "time", sign + duration_text(span), {"office:time-value": f"{sign}PT{clock}"}
    if kind.name == "date":
        date = typed_value(value, Shown.DATE, from_1904)
        if isinstance(date, datetime.date):
            return "date", str(date), {"office:date-value": date.isoformat()}
    text = exact_text(value)
    stated = {"office:value": text} | ({"office:currency": kind.currency} if kind.currency else {})
    if kind.name == "percentage":
        text = f"{100 * value:.15g}%"
    return "float" if kind.is_timed else kind.name, text, stated


def paragraphs(text: str) -> list[Element]:
    """The elements of a text, one for each of its lines."""
    found = []
    for line in re.split(r"\r\n?|\n", _NOT_IN_XML.sub("\ufffd", text)):
        paragraph = new_element("text:p")
        paragraph.text, *rest = _SPACING.split(line)
        for spacing, following in zip(rest[::2], rest[1::2], strict=True):
            if spacing == "\t":
                element = etree.SubElement(paragraph, named("text:tab"))
            else:
                element = etree.SubElement(paragraph, named("text:s"))
                element.set(named("text:c"), str(len(spacing)))
            element.tail = following
        found.append(paragraph)
    return found


def text_in(element: Element) -> str:
    """The text of the paragraphs within an element, with any spacing as one space."""

    def pieces(node: Element) -> str:
        inner = "".join(pieces(child) + (child.tail or "") for child in node)
        is_spacing = node.tag in (named("text:s"), named("text:tab"), named("text:line-break"))
        return " " if is_spacing else (node.text or "") + inner

    return "\n".join(map(pieces, element.iter(named("text:p"))))
