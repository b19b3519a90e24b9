"""The list of methods."""

from typing import Any

from ddc.checks.numeric.methods.columnwise import COLUMNWISE, GY
from ddc.checks.numeric.methods.companions.robpca import ROBPCA
from ddc.checks.numeric.methods.companions.rowwise import MCD
from ddc.checks.numeric.methods.ddc.record import DDC
from ddc.checks.numeric.methods.refined.record import REFINED
from ddc.checks.numeric.methods.settings import Settings
from ddc.errors import require_choice

METHODS = {method.name: method for method in (DDC, REFINED, COLUMNWISE, GY)}
ROW_METHODS = {method.name: method for method in (MCD, ROBPCA)}


def checked_settings(method: str = Settings.method, *others: Any, **named: Any) -> Settings:
    """Make Settings from a user's or a file's values, whose method may be unknown."""
    require_choice("method", method, METHODS)
    return Settings(method, *others, **named)
