"""Lists that the browser sorts as a reader expects: it compares text letter by letter."""

import re
from collections.abc import Sequence
from itertools import zip_longest
from typing import TYPE_CHECKING, Any

import pandas as pd

from ddc.wording import shown_value

if TYPE_CHECKING:
    from pandas.io.formats.style import Styler

_WHOLE_NUMBER = re.compile(r"(?<!\d)(?<!\d\.)(\d{1,3}(?:,\d{3})+(?!\d)|\d+)")


def sortable(frame: pd.DataFrame) -> "Styler":
    """The list as it is shown, over values by which "row 9" sorts before "row 10"."""
    names = [name for name in frame.columns if frame[name].dtype == "str"]
    texts = {name: frame[name].fillna("").tolist() for name in names}
    keys = {name: _aligned(column) for name, column in texts.items()}
    shown: dict[str, Any] = dict.fromkeys(frame.columns, shown_value)
    shown |= {name: dict(zip(keys[name], texts[name], strict=True)).get for name in names}
    return frame.assign(**keys).style.format(shown, na_rep="")


def _aligned(texts: Sequence[str]) -> list[str]:
    """Pad each whole number with spaces, to the longest that any text has in its place."""
    parts = [_WHOLE_NUMBER.split(text) for text in texts]
    widths = [max(map(len, place)) for place in zip_longest(*parts, fillvalue="")]
    return [
        "".join(part.rjust(widths[k]) if k % 2 else part for k, part in enumerate(split))
        for split in parts
    ]
