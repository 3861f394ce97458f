"""Choosing a few good and varied items from very many."""

from __future__ import annotations

import numpy as np

from .dense import Floats, Indices, largest
from .items import Items

#: The choice is made among this many times as many of the best.
_QUEUE = 16


def choose(items: Items, merits: Floats, count: int, anchors: Indices, whitener: Floats) -> Indices:
    """Returns up to `count` items of high merit, and none of merit ``-inf``.

    The best items tend to be near copies of each other, and one of them would do. So those of positive merit take
    turns: first the best for each end that items can serve, then the second best, and so on.
    """
    n_wanted = int(np.count_nonzero(merits > 0))
    queue = largest(merits, max(min(n_wanted, max(_QUEUE * count, len(merits) // 8)), 3 * count))
    queue = queue[merits[queue] > -np.inf]
    if len(queue) <= count:
        return queue
    turns = items.crowding(queue, anchors, whitener) + 2 * (merits[queue] <= 0)
    return queue[np.argsort(turns, kind="stable")[:count]]
