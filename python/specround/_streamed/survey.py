"""The first pass: what the pool spans, what is run for free, and the rows that look best by their leverage."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .._base.arguments import Floats, Integers
from .._problems.information import row_space, squared_norms, triangular_factor
from .pool import Chunk
from .pricing import jittered
from .rows import Rows
from .statement import Reader

# Whole numbers up to here are exact in floating point, and so are their sums.
_LARGEST_WHOLE = 1e12


@dataclass(frozen=True)
class Survey:
    """Of a part of the pool. A factor is a triangular ``R`` whose ``R.T @ R`` is a sum of ``v v^T``."""

    rows: Rows
    #: The factors of the rows that have room for paid runs, of all other rows, and of the runs that cost nothing.
    open_factor: Floats
    other_factor: Floats
    held_factor: Floats
    held_index: Integers
    held_runs: Floats
    #: The numbers of rows that may be run, and of those that the budget can buy.
    n_usable: int
    n_buyable: int
    #: The most runs of one row that the budget buys, and a `_common_step` of the costs.
    most_runs: float
    step: float


def survey_chunk(reader: Reader, chunk: Chunk) -> Survey:
    """Of one chunk."""
    rows = reader.read(chunk)
    is_open, held = rows.room > 0, np.flatnonzero(rows.held)
    open_factor = factor_of(rows.vectors, is_open)
    return Survey(
        rows=_promising(rows, open_factor, reader.quota(rows), reader.budget),
        open_factor=open_factor,
        other_factor=factor_of(rows.vectors, ~is_open),
        held_factor=factor_of(rows.vectors, rows.held),
        held_index=rows.index[held],
        held_runs=rows.held[held],
        n_usable=int(np.count_nonzero(rows.room + rows.held)),
        n_buyable=int(np.count_nonzero(rows.upper)),
        most_runs=rows.upper.max(initial=0.0),
        step=_common_step(rows.costs[rows.upper > 0]),
    )


def merge_surveys(reader: Reader, parts: list[Survey]) -> Survey:
    """Of the parts together."""
    open_factor = merge_factors([part.open_factor for part in parts])
    return Survey(
        rows=_promising(Rows.join([part.rows for part in parts]), open_factor, reader.length, reader.budget),
        open_factor=open_factor,
        other_factor=merge_factors([part.other_factor for part in parts]),
        held_factor=merge_factors([part.held_factor for part in parts]),
        held_index=np.concatenate([part.held_index for part in parts]),
        held_runs=np.concatenate([part.held_runs for part in parts]),
        n_usable=sum(part.n_usable for part in parts),
        n_buyable=sum(part.n_buyable for part in parts),
        most_runs=max(part.most_runs for part in parts),
        step=_common_step(np.array([part.step for part in parts if part.n_buyable])),
    )


def factor_of(vectors: Floats, weights: np.ndarray) -> Floats:
    """The factor of the rows with these weights."""
    return triangular_factor(vectors, np.asarray(weights, dtype=float), np.empty((0, vectors.shape[1])))


def merge_factors(factors: list[Floats]) -> Floats:
    """The factor of the sum."""
    return np.asarray(np.linalg.qr(np.vstack(factors), mode="r"))


def as_probes(factor: Floats, n_rows: int) -> Floats:
    """A few rows with the same mean ``v v^T`` as the `n_rows` that have this factor."""
    return factor * math.sqrt(len(factor) / n_rows)


def _promising(rows: Rows, factor: Floats, count: int, budget: float) -> Rows:
    """The rows of most leverage for their cost, and a sample by that measure, which seldom misses a direction."""
    ratios = rows.ratios(jittered(squared_norms(rows.vectors, row_space(factor)[1]), rows))
    return rows.take(rows.best(ratios, count, budget), rows.sample(ratios, count))


def _common_step(costs: Floats) -> float:
    """A number of which all are whole multiples, where one is easily seen; otherwise NaN."""
    if len(costs) and costs.min() == costs.max():
        return float(costs[0])
    are_whole = len(costs) and np.all((costs == np.floor(costs)) & (costs <= _LARGEST_WHOLE))
    return float(np.gcd.reduce(costs.astype(np.int64))) if are_whole else math.nan
