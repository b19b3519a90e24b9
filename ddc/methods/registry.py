"""The list of methods."""

from dataclasses import replace
from typing import Any

from ddc.errors import require_choice
from ddc.methods.columnwise import COLUMNWISE, GY
from ddc.methods.companions.robpca import ROBPCA
from ddc.methods.companions.rowwise import MCD
from ddc.methods.ddc.record import DDC
from ddc.methods.refined.record import REFINED
from ddc.methods.series.record import IN_TIME
from ddc.methods.settings import Settings

# The series method builds on the refined one, so they are joined here.
_REFINED_OVER_TIME = replace(REFINED, in_time=IN_TIME)
METHODS = {method.name: method for method in (DDC, _REFINED_OVER_TIME, COLUMNWISE, GY)}
ROW_METHODS = {method.name: method for method in (MCD, ROBPCA)}


def checked_settings(method: str = Settings.method, *others: Any, **named: Any) -> Settings:
    """Make Settings from a user's or a file's values, whose method may be unknown."""
    require_choice("method", method, METHODS)
    return Settings(method, *others, **named)
