"""An example's frame as the file that the app opens."""

import pandas as pd

from ddc.formats.files import Source


def as_csv(name: str, frame: pd.DataFrame) -> Source:
    """Return a frame as an example's CSV file."""
    return Source(f"{name}.csv", frame.to_csv(index=False).encode(), is_users=False)
