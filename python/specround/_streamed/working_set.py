"""The rows that are in memory, as a problem for the core, and the bound that passes have proved for the whole pool."""

from __future__ import annotations

import contextlib
import functools
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import scipy.linalg

from .._base.arguments import Floats, Integers
from .._base.errors import InfeasibleError, SearchError
from .._base.results import OPTIMAL_GAP, untouched_zeros
from .._base.run import Run
from .._convex import Polytope
from .._core.convex import ROUNDING
from .._problems.experiment import Experiment, as_experiment
from .._problems.information import inverse_root, rank_error, row_space
from .basis import Basis
from .pricing import Pricing, Swaps, ceilings
from .rows import Rows
from .statement import Reader, Statement, whole_part
from .survey import as_probes, merge_factors, merge_surveys, survey_chunk

# The core predicts at the rows that it is given. The pool's factor joins them, as rows that cannot be run, at so many
# times its size that the others make up less than 1e-12 of the mean.
_OUTWEIGH = 2.0**20
# A row that is computed again, perhaps in single precision on another machine, differs by less than this share.
_RECOMPUTED = 1e-4


class _Abandoned(Exception):
    """The run stopped during a pass."""


class WorkingSet:
    """Begins with the first pass, and raises `InfeasibleError` if no design has full rank.

    Weights are given for `rows`, and are added to the runs that cost nothing. Rows only ever join, at the end.
    """

    def __init__(self, statement: Statement, run: Run, *, in_whole_runs: bool) -> None:
        self.statement, self.run, self._in_whole_runs = statement, run, in_whole_runs
        reader = self._reader()
        survey = statement.pool.fold(
            functools.partial(survey_chunk, reader), functools.partial(merge_surveys, reader), run.report
        )
        self._survey, self.rows = survey, survey.rows
        self._pool_factor = merge_factors([survey.open_factor, survey.other_factor])
        self._probes = as_probes(self._pool_factor, statement.pool.shape[0])
        self._base = np.vstack([statement.prior_root, survey.held_factor])
        # The core would take the rounding error in a singular factor for further directions.
        self._independent_base = np.vstack([statement.prior_root, row_space(survey.held_factor)[0]])
        self._budget = statement.budget
        if in_whole_runs and math.isfinite(statement.budget / survey.step):
            self._budget = min(self._budget, survey.step * whole_part(self._budget / survey.step))
        self._require_rank()
        #: No design of the whole pool has a lower value.
        self.bound = self._bound_by_every_run()

    @property
    def is_whole_pool(self) -> bool:
        """Whether it has every row that the budget can buy."""
        return np.count_nonzero(self.rows.upper) == self._survey.n_buyable

    def proves(self, value: float) -> bool:
        """Whether a design of that value is optimal."""
        return self.bound >= (1 - OPTIMAL_GAP) * value

    def root(self, weights: Floats | Integers) -> Floats | None:
        """The triangular ``R`` with ``S^-1 = R R^T``, unless ``S`` is singular."""
        return inverse_root(self.rows.vectors, np.asarray(weights, dtype=float), self._base)

    def value(self, weights: Floats | Integers) -> float:
        """The criterion of the whole pool."""
        return self.statement.criterion.at(self.root(weights), self._probes)

    def spread(self, weights: Any) -> Any:
        """The weights of all rows of the pool, with the runs that cost nothing."""
        whole, support = untouched_zeros(self.statement.pool.shape[0], weights.dtype), np.flatnonzero(weights)
        whole[self._survey.held_index] = self._survey.held_runs
        whole[self.rows.index[support]] += weights[support]
        return whole

    def problem(self, gauges: Floats | None = None) -> Experiment:
        """For the core: the rows, then some that cannot be run, which end with the `gauges` at no cost.

        Its criterion is that of the whole pool but for a constant factor.
        """
        rows, criterion = self.rows, self.statement.criterion
        stand_ins = _OUTWEIGH * self._pool_factor if criterion.predicts else np.zeros((1, len(self._probes)))
        vectors = np.vstack([rows.vectors, stand_ins, *([] if gauges is None else [gauges])])
        costs = np.append(rows.costs, np.full(len(stand_ins), rows.costs.max(initial=0.0)))
        problem = as_experiment(
            vectors,
            self.statement.budget,
            criterion=criterion.name,
            costs=padded(costs, len(vectors)),
            max_repeats=padded(rows.room, len(vectors)),
            fixed=None,
            prior=None,
            constraints=None,
        )
        return replace(problem, prior_root=self._independent_base)

    def polytope(self, problem: Experiment) -> Polytope:
        """The weights that the relaxation of that problem may take."""
        upper = padded(self.rows.upper, len(problem.costs))
        return Polytope(upper, problem.costs, min(self._budget, problem.budget))

    @contextlib.contextmanager
    def inner_run(self) -> Iterator[Run]:
        """For a solve on these rows, whose bounds are not the pool's, so that the user is not told them."""
        run = self.run
        inner = Run(run.rng, run.seconds_left, lambda *_: run.report(), run.effort)
        yield inner
        run.stopped |= inner.stopped

    def tangent(self, root: Floats, slope: Floats | None = None) -> Floats:
        """A triangular factor of the gradient at the ``S`` of that root, or of ``root @ slope`` times its transpose."""
        assert self.statement.criterion.dual
        slope = self.statement.criterion.dual.slope(root, self._probes) if slope is None else slope
        return root @ scipy.linalg.rq(slope / (np.abs(slope).max() or 1.0), mode="r")

    def own_bound(self, factor: Floats) -> float:
        """What that tangent proves of the designs that use no other rows."""
        return self._bound(factor, self._knapsack(self.rows).bound(ceilings(self.rows.vectors, factor)))

    def price(self, factor: Floats, swaps: Swaps | None = None) -> bool:
        """Raises `bound` by that tangent, in a pass that the run may stop. Returns whether any rows joined."""
        if self.is_whole_pool:
            self.bound = max(self.bound, self.own_bound(factor))
            return False
        scores = ceilings(self.rows.vectors, factor)
        is_packed = self._knapsack(self.rows).maximise(scores).x > 0
        price = self.rows.ratios(scores)[is_packed].min() if is_packed.any() else 0.0
        pricing = Pricing(self._reader(), factor, price, swaps)
        try:
            self._poll()
            offered = self.statement.pool.fold(pricing.of_chunk, pricing.merge, self._poll)
        except _Abandoned:
            return False
        self.bound = max(self.bound, self._bound(factor, self._knapsack(offered).bound(offered.scores)))
        return self._admit(offered)

    def _poll(self) -> None:
        if self.run.report():
            raise _Abandoned

    def _reader(self) -> Reader:
        return self.statement.reader(int(self.run.rng.integers(2**63)), in_whole_runs=self._in_whole_runs)

    def _knapsack(self, rows: Rows) -> Polytope:
        return Polytope(rows.upper, rows.costs, self._budget)

    def _bound(self, factor: Floats, most: float) -> float:
        """The bound on designs whose paid runs score at most so much."""
        assert self.statement.criterion.dual
        total = most + math.fsum(ceilings(self._base, factor))
        with np.errstate(over="ignore"):
            polar = float(self.statement.criterion.dual.polar(factor, self._probes))
        # A polar that is a sum of logarithms errs in proportion to their size.
        return polar / total / (1 + ROUNDING * (len(factor) + abs(math.log(polar)))) if 0 < polar < math.inf else 0.0

    def _bound_by_every_run(self) -> float:
        """Weak, but it takes no further pass."""
        everything = math.sqrt(self._survey.most_runs) * self._survey.open_factor
        root = inverse_root(everything, np.ones(len(everything)), self._base)
        return 0.0 if root is None else self._bound(factor := self.tangent(root), ceilings(everything, factor).sum())

    def _admit(self, offered: Rows) -> bool:
        _, known, again = np.intersect1d(self.rows.index, offered.index, return_indices=True)
        changes = np.abs(self.rows.vectors[known] - offered.vectors[again])
        for i, _ in np.argwhere(changes > _RECOMPUTED * np.abs(self.rows.vectors).max(axis=0, initial=0.0)):
            raise ValueError(
                f"candidates must be the same in every pass, but row {offered.index[again[i]]} has changed; "
                "seed what makes the array, or store it"
            )
        new = np.setdiff1d(np.arange(len(offered)), again)
        self.rows = Rows.join([self.rows, offered.take(new)])
        return len(new) > 0

    def _require_rank(self) -> None:
        statement, survey, (m, n) = self.statement, self._survey, self.statement.pool.shape
        factor = merge_factors([survey.open_factor, self._base])
        whitener = row_space(factor)[1]
        if (rank := whitener.shape[1]) < n:
            raise rank_error(factor, rank, range(n), survey.n_usable, m, len(statement.prior_root) > 0)
        if self._shortfall(n) is None:
            return
        basis = Basis(self._reader(), whitener, row_space(self._base)[0])
        self._admit(statement.pool.fold(basis.of_chunk, basis.merge, self.run.report))
        if error := self._shortfall(n):
            raise error

    def _shortfall(self, n: int) -> Exception | None:
        """Why the budget cannot buy full rank from these rows. That holds for the pool once they have its basis."""
        try:
            needed = self.problem().require_rank(self.run, in_whole_runs=self._in_whole_runs)
        except InfeasibleError as error:
            if row_space(np.vstack([self.rows.vectors, self._base]))[1].shape[1] == n:
                return error
            return SearchError("the rows that span candidates are dependent in floating point; give a prior")
        if needed and self.statement.budget == 0:
            return InfeasibleError("a budget of 0 cannot buy a design of full rank; raise it, or give a prior")
        return None


def padded(weights: Any, size: int) -> Any:
    """The weights, followed by zeros."""
    return np.pad(weights, (0, size - len(weights)))
