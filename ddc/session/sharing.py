"""Settings of the interpreter that keep one visitor's long work from holding up the others."""

import sys
from contextlib import nullcontext
from functools import cached_property

# A page lets go of the GIL at each of hundreds of NumPy and Arrow calls. Beside a thread that runs
# plain Python it then waits this long to get it back, which by default is 5 ms.
_SWITCH_SECONDS = 0.0005


def share_interpreter() -> None:
    """Call this once in a server, after the package is imported."""
    sys.setswitchinterval(_SWITCH_SECONDS)
    if sys.version_info < (3, 12):
        _unlock_cached_properties()


def _unlock_cached_properties() -> None:
    """Make our cached properties work as they do from Python 3.12.

    Before, each holds one lock for all instances of its class while it computes. One visitor's
    findings would then wait for another's.
    """
    modules = [module for name, module in sys.modules.copy().items() if name.startswith("ddc.")]
    values = (value for module in modules for value in vars(module).values())
    classes = {value for value in values if isinstance(value, type)}
    for kind in (kind for kind in classes if kind.__module__.startswith("ddc.")):
        for member in vars(kind).values():
            if isinstance(member, cached_property):
                vars(member)["lock"] = nullcontext()
