"""The order of the tests, chosen so that all processes end together and share what they can.

Each process starts with an equal slice of the list, and then takes from the end of another's.
"""

from itertools import cycle


def dealt(items, processes):
    """Each slice has its share of the browser tests, then of the long ones, and then short ones."""
    browser, dirty, long, short = [], [], [], []
    for item in items:
        needs = getattr(item, "fixturenames", ())
        if "browser" in needs:
            browser.append(item)
        elif "dirty" in needs:
            dirty.append(item)
        else:
            (long if item.get_closest_marker("long") else short).append(item)

    slices = [[] for _ in range(processes)]
    # Those on the dirty files stay together, so that one process checks each file once.
    turns = [*([item] for item in browser), dirty, *([item] for item in long)]
    for own, turn in zip(cycle(slices), turns):
        own += turn
    ordered = []
    for k, own in enumerate(slices):
        room = max((len(items) - len(ordered)) // (processes - k) - len(own), 0)
        ordered += own + short[:room]
        del short[:room]
    return ordered
