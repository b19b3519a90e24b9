"""The list of methods."""

from typing import Any

from ddc.checks.numeric.methods.ddc.record import DDC
from ddc.errors import require_choice
from .columnwise import COLUMNWISE, GY
from .companions.robpca import ROBPCA
from .companions.rowwise import MCD
from .refined.record import REFINED
from .settings import Settings

METHODS = {method.name: method for method in (DDC, REFINED, COLUMNWISE, GY)}
ROW_METHODS = {method.name: method for method in (MCD, ROBPCA)}


def checked_settings(method: str = Settings.method, *others: Any, **named: Any) -> Settings:
    """Make Settings from a user's or a file's values, whose method may be unknown."""
    require_choice("method", method, METHODS)
    return Settings(method, *others, **named)
