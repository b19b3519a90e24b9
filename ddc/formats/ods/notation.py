"""Addresses and formulas as an ods file writes them, from and to the notation of xlsx files.

SUM([$Orders.A1:.B2];1) in the one is SUM(Orders!A1:B2,1) in the other.
"""

import re
from collections.abc import Callable
from typing import NamedTuple

from ddc.formats.formulas.references import references_in

LOST = "#REF!"  # stands for a reference to cells that are gone
_TEXT = r'"(?:[^"]|"")*"'
_ERROR = r"#[\w/]+[!?]"
_QUOTED = r"'(?:[^']|'')*'"
_SHEET = rf"\$?(?:{_QUOTED}|[^\s.:'\[\]#]*)"
_CORNER = r"(?:\$?[A-Za-z]+)?(?:\$?\d+)?"
_ADDRESS = re.compile(
    rf"(?P<file>{_QUOTED}#)?(?P<sheet>{_SHEET})\.(?P<first>{_CORNER})"
    rf"(?::(?:{_QUOTED}#)?(?P<last_sheet>{_SHEET})\.(?P<last>{_CORNER}))?"
)
_IN_A_LIST = re.compile(rf"(?:{_QUOTED}|[^\s'])+")
_FUNCTION = r"(?P<function>[A-Za-z_][\w.]*)(?=\()"
_ODS_TOKEN = re.compile(
    rf"{_TEXT}|\[(?P<address>(?:{_QUOTED}|[^\]'])*)\]|{_ERROR}|{_FUNCTION}"
    rf"|(?P<sheet>\$?(?:{_QUOTED}|\w+))\.\$\$|{_QUOTED}|\$\$|[;|~!]"
)
_XLSX_TOKEN = re.compile(rf"{_TEXT}|{_ERROR}|{_FUNCTION}|[,;(){{}}]")
_SIGNS = {";": ",", "|": ";", "~": ",", "!": " ", "$$": ""}
_SYNTAX = re.compile(r"(?:(\w+):)?=?")
_MICROSOFT, _NEWER = "COM.MICROSOFT.", "_xlfn."
# An ods file has functions of its own under these names, which compute something else.
_TAKEN_NAMES = {
    **{name: _MICROSOFT + name for name in ("CEILING", "FLOOR")},
    **{name: "LEGACY." + name for name in ("CHIDIST", "CHIINV", "CHITEST", "FDIST", "FINV")},
    **{name: "LEGACY." + name for name in ("NORMSDIST", "NORMSINV", "TDIST")},
}
_ODS_FUNCTIONS = _TAKEN_NAMES | {f"ODF.{name}": name for name in _TAKEN_NAMES}
_XLSX_FUNCTIONS = {in_ods: in_xlsx for in_xlsx, in_ods in _ODS_FUNCTIONS.items()}


class Address(NamedTuple):
    """A cell or a range, such as $Orders.A1:.B2. Sheets keep their $ and quotes, and may be ""."""

    sheet: str
    last_sheet: str
    area: str  # such as A1:B2
    is_external: bool

    @classmethod
    def of(cls, text: str) -> "Address | None":
        """Read an address. None if it leads nowhere."""
        match = _ADDRESS.fullmatch(text)
        if not (match and match["first"]):
            return None
        return cls(
            sheet=match["sheet"],
            last_sheet=match["last_sheet"] or "",
            area=":".join(filter(None, [match["first"], match["last"]])),
            is_external=bool(match["file"]),
        )

    @property
    def sheet_name(self) -> str:
        """The name of its first sheet, or "" if it names none."""
        return _unquoted(self.sheet)

    @property
    def fixed(self) -> "Address":
        """The same address, with a $ before each row and column."""
        return self._replace(area=re.sub(r"\$?([A-Za-z]+|\d+)", r"$\1", self.area))

    @property
    def in_ods(self) -> str:
        """As an ods file writes it, without brackets."""
        first, _, last = self.area.partition(":")
        if last or _unquoted(self.last_sheet) not in ("", self.sheet_name):
            return f"{self.sheet}.{first}:{self.last_sheet}.{last or first}"
        return f"{self.sheet}.{first}"

    @property
    def in_xlsx(self) -> str:
        """As an xlsx file writes it."""
        sheets = ":".join(dict.fromkeys(filter(None, map(_unquoted, self[:2]))))
        first, _, last = self.area.partition(":")
        area = first if ":" in sheets and first == last else self.area
        if self.is_external:
            sheets = "[1]" + sheets
        return f"{_quoted(sheets)}!{area}" if sheets else area


def addresses_in(listed: str) -> list[str]:
    """The addresses of an attribute that lists some, with spaces between them."""
    return _IN_A_LIST.findall(listed)


def to_xlsx(formula: str) -> str:
    """Translate a formula, with or without its of:= in front. The result has no =."""
    syntax = _SYNTAX.match(formula)
    assert syntax is not None
    text = formula[syntax.end() :]
    # Excel 2007 wrote its own notation.
    return text if syntax[1] == "msoxl" else _ODS_TOKEN.sub(_token_in_xlsx, text)


def _token_in_xlsx(token: re.Match[str]) -> str:
    if token["address"] is not None:
        address = Address.of(token["address"])
        return address.in_xlsx if address else LOST
    if token["sheet"]:
        return _quoted(_unquoted(token["sheet"])) + "!"
    if name := token["function"]:
        return _XLSX_FUNCTIONS.get(name.upper(), name.replace(_MICROSOFT, _NEWER))
    return _SIGNS.get(token[0], token[0])


def to_ods(formula: str) -> str:
    """Translate a formula of an xlsx file, with or without its =, for the attribute of a cell."""
    text = formula.removeprefix("=")
    # For each open bracket, whether it holds arguments or an array. Else a comma joins two ranges.
    brackets: list[bool] = []
    follows_function = False

    def translated(token: re.Match[str]) -> str:
        nonlocal follows_function
        if name := token["function"]:
            follows_function = True
            return _ODS_FUNCTIONS.get(name.upper(), name.replace(_NEWER, _MICROSOFT))
        if token[0] in ("(", "{"):
            brackets.append(follows_function or token[0] == "{")
            follows_function = False
        elif token[0] in (")", "}"):
            del brackets[-1:]
        elif token[0] == ",":
            return "~" if brackets[-1:] == [False] else ";"
        return "|" if token[0] == ";" else token[0]

    pieces = []
    done = 0
    for reference in references_in(text):
        if reference["area"]:
            pieces.append(_XLSX_TOKEN.sub(translated, text[done : reference.start()]))
            pieces.append(f"[{_address_of(reference).in_ods}]")
            done = reference.end()
    return "".join(["of:=", *pieces, _XLSX_TOKEN.sub(translated, text[done:])])


def _address_of(reference: re.Match[str]) -> Address:
    names = _unquoted(reference["sheets"] or "").split(":")
    first, last = (f"${_quoted(name)}" if name else "" for name in [*names, ""][:2])
    return Address(sheet=first, last_sheet=last, area=reference["area"], is_external=False)


def with_addresses(formula: str, change: Callable[[Address], Address | None]) -> str:
    """Replace each address in this file's sheets that a formula has. None makes it #REF!."""

    def changed(token: re.Match[str]) -> str:
        address = Address.of(token["address"] or "")
        if address is None or address.is_external:
            return token[0]
        new = change(address)
        if new is None:
            return f"[{LOST}]"
        return token[0] if new == address else f"[{new.in_ods}]"

    return _ODS_TOKEN.sub(changed, formula)


def _unquoted(sheet: str) -> str:
    name = sheet.removeprefix("$")
    return name[1:-1].replace("''", "'") if name.startswith("'") else name


def _quoted(sheet: str) -> str:
    """A sheet's name, in quotes unless it is one word that cannot pass for a cell."""
    if re.fullmatch(r"[^\W\d]\w*", sheet) and not re.fullmatch(r"[A-Za-z]{1,3}\d+", sheet):
        return sheet
    return "'{}'".format(sheet.replace("'", "''"))
