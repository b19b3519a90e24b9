"""Upgrades of files that earlier releases saved. They run once, when such a file is opened.

Each format has a module with a list `STEPS`. Its first step turns version 1 into version 2, the
second turns 2 into 3, and so on. `dict` is the step to a version that changes no existing field.
"""

from typing import Any

Document = dict[str, Any]  # parsed JSON
