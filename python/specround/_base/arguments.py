"""Checks that turn a user's arguments into plain arrays and numbers, or say what is wrong with them.

An array that is returned may be the user's own, so nothing may write to it.
"""

from __future__ import annotations

import math
import numbers
from collections.abc import Collection
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from .._core import require_memory

Floats = NDArray[np.float64]
Integers = NDArray[np.intp]
Mask = NDArray[np.bool_]

# So many numbers fit in any machine.
_SURE_TO_FIT = 10**7


def as_floats(name: str, values: Any) -> Floats:
    """A C-contiguous array of doubles, of any shape, which may hold NaN."""
    if scipy.sparse.issparse(values):
        require_memory(8.0 * math.prod(values.shape), f"{name}, as a dense array,")
        values = values.toarray()
    if np.ma.is_masked(values):
        raise ValueError(f"{name} must have no masked entries")
    try:
        array = np.asarray(values)
    except ValueError:
        raise ValueError(f"{name} must be a rectangular array of numbers, but its rows differ in length") from None
    if array.size > _SURE_TO_FIT:
        require_memory(8.0 * array.size, f"{name}, of shape {array.shape},")
    if array.dtype == object:
        for index, entry in np.ndenumerate(array):
            if not _is_real(entry):
                where = f" at {list(index)}" if index else ""
                if array.ndim == 2 and hasattr(values, "columns"):
                    where += f", in the column {values.columns[index[1]]!r}"
                raise TypeError(f"{name} must hold real numbers, got {entry!r}{where}")
    elif array.dtype.kind not in "biuf":
        kind = {"c": "complex numbers", "U": "text", "S": "text"}.get(array.dtype.kind, str(array.dtype))
        raise TypeError(f"{name} must hold real numbers, got {kind}")
    return np.asarray(array, dtype=np.float64, order="C")


def as_matrix(name: str, values: Any) -> Floats:
    """A finite two-dimensional array with at least one column."""
    matrix = as_floats(name, values)
    if matrix.ndim != 2 or matrix.shape[1] == 0:
        raise ValueError(
            f"{name} must be a matrix with one row an item and at least one column, got shape {matrix.shape}"
        )
    _check_range(name, matrix, -math.inf, math.inf)
    return matrix


def as_vector(name: str, values: Any, size: int, *, lowest: float = -math.inf, highest: float = math.inf) -> Floats:
    """`size` finite numbers from `lowest` to `highest`."""
    vector = as_floats(name, values)
    if vector.shape != (size,):
        raise ValueError(f"{name} must have shape ({size},), one entry an item, got shape {vector.shape}")
    _check_range(name, vector, lowest, highest)
    return vector


def as_amounts(name: str, values: Any, size: int) -> Floats:
    """Costs or weights: non-negative, and all 1 by default."""
    return np.ones(size) if values is None else as_vector(name, values, size, lowest=0.0)


def as_mask(name: str, values: Any, size: int) -> Mask:
    """One boolean an item, all false by default. Zeros and ones will do."""
    if values is None:
        return np.zeros(size, dtype=bool)
    entries = as_floats(name, values)
    if entries.shape != (size,):
        raise ValueError(f"{name} must be a boolean mask of shape ({size},), got shape {entries.shape}")
    wrong = np.flatnonzero((entries != 0) & (entries != 1))
    if wrong.size:
        raise ValueError(f"{name} must be a boolean mask, but {name}[{wrong[0]}] is {entries[wrong[0]]:g}")
    return entries != 0


def as_number(name: str, value: Any, *, lowest: float = 0.0, strict: bool = False, finite: bool = True) -> float:
    """A real number of at least `lowest`, or above it if `strict`."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if not _is_real(value) or isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be a number, got {value!r}")
    number = float(value)
    if not (number > lowest if strict else number >= lowest) or (finite and math.isinf(number)):
        rule = f"{'finite and ' if finite else ''}{'above' if strict else 'at least'} {lowest:g}"
        raise ValueError(f"{name} must be {rule}, got {number:g}")
    return number


def as_count(name: str, value: Any, *, lowest: int = 0) -> int:
    """A whole number of at least `lowest`."""
    number = as_number(name, value, lowest=lowest)
    if not number.is_integer():
        raise ValueError(f"{name} must be a whole number, got {number:g}")
    return int(number)


def as_gap(gap: Any) -> float | None:
    """None, or the share by which an answer may fall short of its bound."""
    if gap is None:
        return None
    share = as_number("gap", gap)
    if share > 1:
        raise ValueError(f"gap must be None or a share from 0 to 1, such as 0.01 for 1%, got {share:g}")
    return share


def as_choice(name: str, value: Any, choices: Collection[str]) -> str:
    """One of the given strings."""
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, got {value!r}")
    return value


def as_flag(name: str, value: Any) -> bool:
    """True or False."""
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, got {value!r}")
    return bool(value)


def _is_real(value: Any) -> bool:
    # Decimal is a Number that is neither Real nor Complex.
    is_complex = isinstance(value, numbers.Complex) and not isinstance(value, numbers.Real)
    return isinstance(value, numbers.Number | np.bool_) and not is_complex


def _check_range(name: str, array: Floats, lowest: float, highest: float) -> None:
    if array.size == 0:
        return
    least, most = array.min(), array.max()
    if math.isfinite(least) and math.isfinite(most) and lowest <= least and most <= highest:
        return
    where = np.argwhere(~(np.isfinite(array) & (array >= lowest) & (array <= highest)))[0]
    if highest < math.inf:
        rule = f"in [{lowest:g}, {highest:g}]"
    else:
        rule = {-math.inf: "finite", 0.0: "finite and non-negative"}.get(lowest, f"finite and at least {lowest:g}")
    raise ValueError(f"{name} must be {rule}, but {name}{where.tolist()} is {float(array[tuple(where)])!r}")
