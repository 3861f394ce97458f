"""Choosing a few good and varied items from very many."""

from __future__ import annotations

import numpy as np

from .dense import Floats, Indices, largest
from .items import Items

#: The choice is made among at least this many times as many of the best, and among at most this share of all items,
#: which costs about as much as pricing them.
_LEAST_QUEUE, _LONGEST_QUEUE = 3, 1 / 8
#: The queue may always be this many times as long as the choice.
_CHEAP_QUEUE = 16
#: An item that is not wanted yet lets this many turns pass.
_DELAY = 2


def choose(items: Items, merits: Floats, count: int, anchors: Indices, whitener: Floats) -> Indices:
    """Up to `count` items of high merit, and none of merit ``-inf``. Those of positive merit are wanted.

    The best items tend to be near copies of each other, and one of them would do. So they take turns: first the best
    for each end that items can serve, then the second best, and so on. See `Items.crowding`.
    """
    longest = max(_CHEAP_QUEUE * count, int(_LONGEST_QUEUE * len(merits)))
    queue = largest(merits, max(min(int(np.count_nonzero(merits > 0)), longest), _LEAST_QUEUE * count))
    queue = queue[merits[queue] > -np.inf]
    if len(queue) <= count:
        return queue
    turns = items.crowding(queue, anchors, whitener) + _DELAY * (merits[queue] <= 0)
    return queue[np.argsort(turns, kind="stable")[:count]]
