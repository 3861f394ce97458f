"""Keeps BLAS on one thread while a solver runs threads of its own.

NumPy and SciPy each bring a thread pool, and alternating between the two is several times slower than using neither.
Calls may overlap and end in any order. Each restores the counts that the first of them found.
"""

from __future__ import annotations

import contextlib
import functools
import itertools
import threading
from collections.abc import Callable, Iterator
from typing import Any

from threadpoolctl import ThreadpoolController

_lock = threading.Lock()
_counts_before: list[int] = []
_n_holders = 0


class _Library:
    """A loaded BLAS, and whether its thread count is known to belong to the whole process and not to one thread."""

    def __init__(self, controller: Any) -> None:
        # threadpoolctl lets only one thread at a time set OpenBLAS's shared count, and ignores the others in silence.
        affixes = itertools.product(("", "scipy_"), ("", "64_", "_64"))
        names = (f"{prefix}openblas_set_num_threads{suffix}" for prefix, suffix in affixes)
        setters = [getattr(controller.dynlib, name) for name in names if hasattr(controller.dynlib, name)]
        self.is_shared = bool(setters) and getattr(controller, "threading_layer", None) == "pthreads"
        self.get_threads: Callable[[], int] = controller.get_num_threads
        self.set_threads: Callable[[int], object] = setters[0] if self.is_shared else controller.set_num_threads


@functools.cache
def _libraries() -> list[_Library]:
    controllers = ThreadpoolController().select(user_api="blas").lib_controllers
    return [_Library(controller) for controller in controllers if controller.get_num_threads()]


@contextlib.contextmanager
def serial_blas() -> Iterator[None]:
    """Within this context BLAS uses one thread."""
    global _n_holders
    with _lock:
        if _n_holders == 0:
            _counts_before[:] = [library.get_threads() for library in _libraries()]
        _n_holders += 1
        for library in _libraries():
            library.set_threads(1)
    try:
        yield
    finally:
        with _lock:
            _n_holders -= 1
            for library, count in zip(_libraries(), _counts_before, strict=True):
                if _n_holders == 0 or not library.is_shared:
                    library.set_threads(count)
