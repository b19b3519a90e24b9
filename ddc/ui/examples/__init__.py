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
        title="Orders",
        description="A generated order book with typos, pasted rows and wrong sums. Start here.",
        load=orders.orders,
    ),
    Example(
        title="Life expectancy",
        description="142 countries from 1952 to 2007, by Gapminder. Wars and epidemics stand out.",
        load=published.life_expectancy,
    ),
    Example(
        title="Wines",
        description="13 measurements of 178 Italian wines, by Forina and others.",
        load=published.wines,
    ),
    Example(
        title="Parcels",
        description=(
            "A generated workbook with one error of each kind, in numbers, labels and dates."
        ),
        load=parcels.parcels,
    ),
    Example(
        title="Stores by month",
        description="Generated. *Find likely errors* compares each store with its own history.",
        load=stores.stores,
    ),
)
