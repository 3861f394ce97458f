"""The checked arguments of a design on a Dask array, and how a chunk becomes rows with limits."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.arguments import Floats, as_count, as_number
from .._core import BUDGET_TOLERANCE
from .._problems.criteria import CRITERIA, Criterion, as_criterion
from .._problems.experiment import require_few_runs, within_budget
from .._problems.information import as_prior_root
from .pool import Chunk, Pool, is_dask_array
from .rows import Rows

# A pass returns a few lists of so many rows, or of so many for each column if that is more.
_LIST_LENGTH, _LISTED_A_COLUMN = 4096, 16


@dataclass(frozen=True)
class Statement:
    """The pool has the arguments `costs`, `max_repeats` and `fixed`, whose entries are checked as they are read."""

    pool: Pool
    budget: float
    criterion: Criterion
    prior_root: Floats

    def reader(self, seed: int, *, in_whole_runs: bool) -> Reader:
        """For one pass."""
        m, n = self.pool.shape
        return Reader(m, max(_LIST_LENGTH, _LISTED_A_COLUMN * n), self.budget, in_whole_runs, seed)


@dataclass(frozen=True)
class Reader:
    """What every task of a pass knows. `length` is that of the pass's lists."""

    n_rows: int
    length: int
    budget: float
    in_whole_runs: bool
    seed: int

    def quota(self, rows: Rows) -> int:
        """The length of a chunk's lists: more than its share, for good rows cluster, but little if chunks are many."""
        return max(math.ceil(self.length * math.sqrt(len(rows) / self.n_rows)), 1)

    def read(self, chunk: Chunk) -> Rows:
        """The chunk's rows. No run does harm, so a free row is run as often as it may be."""
        costs, repeats, fixed = chunk.amounts("costs"), chunk.arguments["max_repeats"], chunk.arguments["fixed"]
        chunk.require("fixed", (fixed == 0) | (fixed == 1), "a boolean mask")
        chunk.require("max_repeats", (repeats >= 0) & (repeats == np.floor(repeats)), "whole numbers of at least 0")
        chunk.require("max_repeats", repeats >= fixed, "at least 1 for a fixed row")
        is_paid, room = costs > 0, repeats - fixed
        upper = within_budget(room, costs, self.budget)
        require_few_runs(upper, costs, self.budget, chunk.start)
        if self.in_whole_runs:
            upper = np.minimum(room, whole_part(upper))
        return Rows(
            index=np.arange(chunk.start, chunk.start + len(costs)),
            vectors=chunk.vectors,
            costs=costs,
            held=np.where(is_paid, fixed, repeats),
            room=room * is_paid,
            upper=upper * is_paid,
            luck=1 - np.random.default_rng([self.seed, chunk.start]).random(len(costs)),
            scores=np.broadcast_to(0.0, len(costs)),
        )


def whole_part(amount: Any) -> Any:
    """Rounds down as the core does: not where only rounding error keeps the amount below the next whole number."""
    return np.floor(amount * (1 + 2 * BUDGET_TOLERANCE))


def as_statement(
    candidates: Any, budget: Any, criterion: Any, costs: Any, max_repeats: Any, fixed: Any, prior: Any, constraints: Any
) -> Statement:
    """Checks all that takes no pass."""
    budget, criterion = as_number("budget", budget, finite=False), as_streamed_criterion(criterion)
    if constraints is not None and not (isinstance(constraints, list | tuple) and len(constraints) == 0):
        raise ValueError("constraints must be None when candidates is a Dask array; pass a NumPy array to use them")
    costs, repeats = _number_or_array(costs, 1.0), _number_or_array(max_repeats, math.inf)
    if _is_number(costs):
        costs = as_number("costs", costs)
    if _is_number(repeats):
        repeats = math.inf if repeats == math.inf else float(as_count("max_repeats", repeats))
    pool = Pool(candidates, costs=costs, max_repeats=repeats, fixed=0.0 if fixed is None else as_array(fixed))
    return Statement(pool, budget, criterion, as_prior_root(prior, pool.shape[1]))


def as_streamed_criterion(name: Any) -> Criterion:
    """The criterion of that name, if passes can serve it."""
    criterion = as_criterion(name)
    if criterion.dual is None:
        served = ", ".join(repr(key) for key, other in CRITERIA.items() if other.dual)
        raise ValueError(f"criterion must be one of {served} when candidates is a Dask array, got {name!r}")
    return criterion


def as_array(values: Any) -> Any:
    """For an argument that may not be a number, which `Pool` then refuses for its shape."""
    return np.asarray(values) if isinstance(values, float) else values


def _number_or_array(value: Any, default: float) -> Any:
    return default if value is None else value.compute() if is_dask_array(value) and value.ndim == 0 else value


def _is_number(value: Any) -> bool:
    return np.isscalar(value) or getattr(value, "ndim", None) == 0
