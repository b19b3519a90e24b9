"""Tables to try without a file."""

from collections.abc import Callable
from typing import NamedTuple

from ddc.formats.files import Source
from ddc.ui.examples import orders, parcels, published, stores


class Example(NamedTuple):
    """A table to try, with the words on its button."""

    title: str
    description: str
    load: Callable[[], Source]


EXAMPLES = (
    Example(
        "Orders",
        "A generated order book with typos, pasted rows and wrong sums. Start here.",
        orders.orders,
    ),
    Example(
        "Life expectancy",
        "142 countries from 1952 to 2007, by Gapminder. Wars and epidemics stand out.",
        published.life_expectancy,
    ),
    Example(
        "Wines", "13 measurements of 178 Italian wines, by Forina and others.", published.wines
    ),
    Example(
        "Parcels",
        "A generated workbook with one error of each kind, in numbers, labels and dates.",
        parcels.parcels,
    ),
    Example(
        "Stores by month",
        "Generated. *Find likely errors* compares each store with its own history.",
        stores.stores,
    ),
)
