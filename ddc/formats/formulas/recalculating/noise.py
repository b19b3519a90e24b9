"""Spreadsheets overlook the noise of floating point where the engine does not.

To them 0.1+0.2=0.3 is true, 0.1+0.2-0.3 is 0, and INT(0.29*100) is 29. Checks that two totals
agree rely on that.
"""

import re

_NOISE = "3.6E-15"  # relative to a number: past its 15th digit
_LAST_BITS = "4E-16"
# Texts, sheet names, constant arrays, errors and exponents, in which a sign is no operator.
_LITERAL = re.compile(r""""(?:[^"]|"")*"|'(?:[^']|'')*'|\{[^}]*\}|#N/A|\dE[-+]""", re.IGNORECASE)
_SIGN = re.compile(r"<=|>=|<>|[=<>(),]")
_NEEDS_CARE = re.compile(r"[=<>]|INT\(", re.IGNORECASE)
_INT = re.compile(r"(?<![\w.])INT$", re.IGNORECASE)
_CALL = re.compile(r"(?<=\w)\([^()]*\)")
_BRACKETS = re.compile(r"\([^()]*\)")
_LAST_TERM = re.compile(r"[^&=<>]*[\w%]\s*-([^-+&=<>]+)")
_DEEPEST = 64  # as in Excel
_LONGEST_OPERANDS = 2000  # each comparison within an operand multiplies its length


def without_noise(formula: str) -> str:
    """Rewrite a formula's comparisons, INT and a subtraction that comes last, to overlook noise."""
    if _NEEDS_CARE.search(formula):
        formula = _with_comparisons(formula)
    if "-" not in formula:
        return formula
    last = _LAST_TERM.fullmatch(_masked(_masked(formula, _LITERAL), _BRACKETS))
    if last is None or _is_array(formula):
        return formula
    term = formula[last.start(1) :]
    return f"IF(IFERROR(ABS({formula})<{_NOISE}*ABS({term}),FALSE),0,{formula})"


def _with_comparisons(formula: str) -> str:
    # For each open bracket: the arguments that are done, and the latest one split at comparisons.
    done, operands = [""], [[""]]
    at = 0
    for sign in _SIGN.finditer(_masked(formula, _LITERAL)):
        operands[-1][-1] += formula[at : sign.start()]
        at = sign.end()
        if sign[0] == "(":
            done.append("(")
            operands.append([""])
        elif sign[0] == ",":
            done[-1] += _compared(operands[-1]) + ","
            operands[-1] = [""]
        elif sign[0] != ")":
            operands[-1] += [sign[0], ""]
        elif len(done) > 1:
            closed = done.pop() + _compared(operands.pop()) + ")"
            if _INT.search(operands[-1][-1]) and len(closed) < _LONGEST_OPERANDS:
                closed = f"({closed}+ABS{closed}*{_LAST_BITS})"
            operands[-1][-1] += closed
        else:
            return formula
    operands[-1][-1] += formula[at:]
    return done[0] + _compared(operands[0]) if len(done) == 1 else formula


def _compared(pieces: list[str]) -> str:
    """An argument, given its operands with the comparisons between them."""
    plain = "".join(pieces)
    if len(pieces) != 3 or len(plain) > _LONGEST_OPERANDS:
        return plain
    left, sign, right = pieces
    if any(side.strip().startswith('"') or _is_array(side) for side in (left, right)):
        return plain
    is_near = f"ISNUMBER({left})*ISNUMBER({right})*(ABS(({left})-({right}))<{_NOISE}*ABS({left}))"
    return f"IF(IFERROR({is_near},0),{'TRUE' if '=' in sign else 'FALSE'},{plain})"


def _is_array(operand: str) -> bool:
    """Whether an operand has a range that is no function's argument."""
    return ":" in operand and ":" in _masked(_masked(operand, _LITERAL), _CALL)


def _masked(text: str, pattern: re.Pattern[str]) -> str:
    """The text with x for each character that the pattern matches, from the inside outwards."""
    for _ in range(_DEEPEST):
        text, count = pattern.subn(lambda match: "x" * len(match[0]), text)
        if not count:
            break
    return text
