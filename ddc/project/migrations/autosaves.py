"""The steps from each version of an autosave's summary to the next."""

from collections.abc import Callable

from ddc.project.migrations import Document

# Version 2 adds the file's size and digest, which may be absent.
STEPS: list[Callable[[Document], Document]] = [dict]
