import pytest

from ddc.formats.files import open_source
from tests.samples import PAPER_LOGS
from tests.session.tabs import opened


@pytest.fixture
def cars(shared):
    """A session on Top Gear, with the paper's transforms."""
    session = opened(open_source(shared / "reference/topgear.csv"))
    session.choose(transform_kinds=PAPER_LOGS)
    return session
