"""The signs and codes of currencies, from Unicode and CLDR.

Babel takes long to load, so it is never asked about $, € or £, nor about plain numbers.
"""

import datetime
import re
import unicodedata
from functools import cache

from ddc.values.units import is_listed_unit
from ddc.values.words import WORDS

# What may be a currency by its look: letters, or a sign outside ASCII's letters and punctuation.
SIGN_PATTERN = r"[A-Z]{0,3}[$¢-¥֏-៛₠-⃏＄￠-￦]"
CURRENCY_PATTERN = rf"{SIGN_PATTERN}|[A-Za-zÀ-ɏ]{{1,3}}\.?"
# The codes of these countries' currencies are no words, as ALL, TOP and CUP are.
_COUNTRIES = (
    *("US", "DE", "GB", "CH", "JP", "CN", "CA", "AU", "NZ", "SE", "NO", "DK", "PL", "CZ", "HU"),
    *("IN", "BR", "MX", "ZA", "RU", "TR", "ID", "KR", "HK", "SG"),
)
# These write their currency in letters, or with a sign that few others use.
_LOCALES = (
    *("sv_SE", "da_DK", "pl_PL", "cs_CZ", "hu_HU", "id_ID", "ms_MY", "en_ZA", "en_PK", "ja_JP"),
    *("zh_CN", "ko_KR"),
)
_WIDESPREAD = "$", "€", "£"
# The first letters of their symbols, so that "Mt. 9" or "9 pm" loads no locale.
_SHORT_WORD = re.compile(r"[FKRkz][^\W\d_]\.?")


def is_sure_currency(text: str) -> bool:
    """Whether a number with this text beside it is an amount in any column: $, USD, kr or Rp."""
    if unicodedata.category(text[-1]) == "Sc" or text in WORDS["currencies"]["informal"]:
        return True
    if text.isupper():
        return len(text) == 3 and text in _codes(of_every_country=False)
    return bool(_SHORT_WORD.fullmatch(text)) and not is_listed_unit(text) and text in _symbols()


def is_currency(text: str) -> bool:
    """Whether a text can be a currency in a column of amounts, as R and TOP can."""
    if is_sure_currency(text):
        return True
    return text in (_codes(of_every_country=True) if len(text) == 3 else _symbols())


def thousands_mark(currency: str) -> str | None:
    """The mark for thousands wherever a currency is written so: a point for Rp, a comma for ￥."""
    is_local = len(currency) <= 2 and not currency.isupper() and currency not in _WIDESPREAD
    marks = _symbols().get(currency, set()) if is_local else set()
    return min(marks) if len(marks) == 1 else None


@cache
def _codes(of_every_country: bool) -> frozenset[str]:
    from babel.core import get_global

    by_country = get_global("territory_currencies")
    return frozenset(
        code
        for country in (by_country if of_every_country else _COUNTRIES)
        for code, _, end, is_tender in by_country[country]
        if is_tender and end is None
    )


@cache
def _symbols() -> dict[str, set[str]]:
    """The symbol of each of those currencies, with the marks that group its thousands."""
    from babel import Locale, numbers

    marks: dict[str, set[str]] = {}
    for locale in map(Locale.parse, _LOCALES):
        for code in numbers.get_territory_currencies(locale.territory or "", datetime.date.max):
            symbol = numbers.get_currency_symbol(code, locale)
            marks.setdefault(symbol, set()).add(numbers.get_group_symbol(locale))
    return marks
