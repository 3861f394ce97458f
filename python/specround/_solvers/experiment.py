"""Experimental design: relax, round, improve by exchanges, and certify."""

from __future__ import annotations

import math
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.arguments import Floats, Integers, as_vector
from .._base.errors import InfeasibleError, SearchError
from .._base.results import OPTIMAL_GAP, Design, Relaxation, make_design
from .._base.run import Progress, Run, Seed
from .._convex import Polytope
from .._core.experiment import Start
from .._problems.budget import BUDGET_TOLERANCE
from .._problems.experiment import Experiment, as_experiment
from .._problems.information import as_candidates, as_criterion, as_prior_root, criterion_value, tangent
from ..relax._experiment import relax_experiment
from ..relax._polytope import additions
from .integer_point import feasible_integer_point

# The share of a time limit that the relaxation may take.
_RELAXATION_SHARE = 0.5
# Beyond this many multiply-adds for each unit of effort, it settles for ever looser bounds.
_AMPLE_WORK = 4e9
# The search forms S, so beyond this condition number its values err by more than the gap that counts as optimal.
_WORST_CONDITION = 1e7


def design_experiment(
    candidates: ArrayLike,
    budget: float,
    *,
    criterion: str = "D",
    costs: ArrayLike | None = None,
    max_repeats: ArrayLike | None = 1,
    fixed: ArrayLike | None = None,
    prior: ArrayLike | None = None,
    constraints: Any = None,
    effort: float = 1.0,
    rng: Seed = None,
    time_limit: float | None = None,
    progress: Progress = False,
) -> Design:
    """Choose the most informative runs within a budget, and prove how near the best they are.

    Parameters
    ----------
    candidates : array_like, shape (m, n)
        The model matrix, with a row ``v`` for each run that could be made.
    budget : float
        The most that the runs may cost; with the default costs, their number.
    criterion : {"D", "A", "E", "V", "I", "G"}
        What to minimise, where ``S`` is the prior plus the sum of ``v v^T`` over the runs. D is ``det(S)^(-1/n)``,
        A is ``tr(S^-1) / n`` and E is ``1 / lambda_min(S)``. V, also called I, is the mean of ``v^T S^-1 v`` over
        all candidates, and G its maximum.
    costs : array_like, shape (m,), optional
        The cost of one run of each row, by default 1.
    max_repeats : int, array_like of shape (m,), or None
        How often a row may be run in all. None sets no limit.
    fixed : array_like of bool, shape (m,), optional
        Rows that were already run once. That run is in every answer and costs nothing.
    prior : float or array_like of shape (n, n), optional
        Information in hand: a positive semidefinite matrix, or a multiple of the identity.
    constraints : scipy.optimize.LinearConstraint or a list of them, optional
        Limits on the counts ``z``, fixed runs included.
    effort : float
        Scales the work of the search. 0 gives the quickest sound answer.
    rng : int or numpy.random.Generator, optional
        The same seed gives the same design.
    time_limit : float, optional
        Seconds after which the best design so far is returned.
    progress : bool or callable
        True draws a bar on stderr. A callable is told the stage, value and bound, and stops the search by returning
        True.

    Returns
    -------
    Design
        ``candidates[design.indices]`` are the runs, and no design within the limits has a value below ``design.bound``.

    Raises
    ------
    InfeasibleError
        If columns are dependent and no prior makes up for it, the budget is too small for full rank, or the
        constraints cannot be met.
    SearchError
        If no design that was found has full rank in floating point.

    Warns
    -----
    UserWarning
        If budget is left over because every row is run as often as `max_repeats` allows.

    Examples
    --------
    A parabola is best fitted from both ends and the middle, equally often.

    >>> import numpy as np, specround as sr
    >>> t = np.linspace(-1, 1, 21)
    >>> design = sr.design_experiment(np.vander(t, 3), 6, max_repeats=None, rng=0)
    >>> t[design.indices].tolist(), design.status
    ([-1.0, -1.0, 0.0, 0.0, 1.0, 1.0], 'optimal')
    """
    with Run(rng, time_limit, progress, effort) as run:
        problem = as_experiment(
            candidates,
            budget,
            criterion=criterion,
            costs=costs,
            max_repeats=max_repeats,
            fixed=fixed,
            prior=prior,
            constraints=constraints,
            run=run,
        ).in_whole_runs()
        _require_enough_runs(problem, run)
        tol = _tolerance(problem.criterion, run.effort)
        relaxation = _relax(problem, tol, run)
        bound = max(relaxation.bound, problem.evident_bound())
        z, is_exhaustive = search(problem, relaxation.x, bound, run)
        value = _verified_value(problem, z)
        if is_exhaustive:
            bound = value
        elif bound * (1 + OPTIMAL_GAP) < value <= bound * (1 + 2 * tol):
            bound = max(bound, _bound_at(problem, z, value, run))
        was_stopped = run.stopped
        run.report("done", value, min(bound, value))
    if max_repeats is not None:
        _warn_of_unspent_budget(problem, z, float(budget))
    return make_design(
        z,
        cost=problem.cost(z),
        value=value,
        x=relaxation.x,
        bound=bound,
        maximise=False,
        violations=problem.rows.violations(z),
        stopped=was_stopped,
    )


def evaluate_experiment(
    candidates: ArrayLike, z: ArrayLike, *, criterion: str = "D", prior: ArrayLike | None = None
) -> float:
    """Return the criterion of a design, whoever made it.

    Parameters
    ----------
    candidates, criterion, prior
        As for `design_experiment`.
    z : array_like, shape (m,)
        How often each row is run. Fractions are allowed. From a list of rows, ``np.bincount(rows, minlength=m)``
        makes it.

    Returns
    -------
    float
        Lower is better; infinite if the design is singular.

    Examples
    --------
    >>> import specround as sr
    >>> round(sr.evaluate_experiment([[1, -1], [1, 0], [1, 1]], [1, 0, 1], criterion="A"), 6)
    0.5
    """
    matrix = as_candidates(candidates)
    weights = as_vector("z", z, len(matrix), lowest=0.0)
    return criterion_value(as_criterion(criterion), matrix, weights, as_prior_root(prior, matrix.shape[1]))


def search(
    problem: Experiment, x: Floats, bound: float, run: Run, kinds: Sequence[Start] = ()
) -> tuple[Integers, bool]:
    """The best design found from `x`, and whether all were tried. `kinds` replaces the usual mixture of starts."""

    def exchange(start: ArrayLike) -> tuple[Integers, bool]:
        with run.control() as control:
            found = problem.model.design(x, start, bound * (1 + OPTIMAL_GAP / 2), run.effort, kinds, control)
        if found is None:
            raise SearchError(
                "every design found within the budget is singular in floating point; raise the budget or the prior"
            )
        z, meets_rows, is_exhaustive = found
        # Where rounding decides whether a row holds, or which design is best, having tried them all proves nothing.
        agrees = meets_rows != problem.rows.misses(z).any()
        return z, is_exhaustive and agrees and problem.condition(z) <= _WORST_CONDITION

    run.report("improve", bound=bound)
    z, is_exhaustive = exchange(())
    missed = np.flatnonzero(problem.rows.misses(z))
    if len(missed) == 0:
        return z, is_exhaustive
    added, is_impossible = (
        (None, True) if is_exhaustive else feasible_integer_point(_polytope(problem, run), x - problem.fixed, run)
    )
    if is_impossible:
        raise InfeasibleError(
            "no design of whole runs that has full rank and keeps the budget meets the constraints; the nearest "
            f"found misses {_named(missed)}"
        )
    return (z, False) if added is None else exchange(problem.fixed + added)


def _warn_of_unspent_budget(problem: Experiment, z: Integers, budget: float) -> None:
    """Warns if only `max_repeats` keeps `z` from buying more runs. An infinite budget asks for every run."""
    spent = problem.cost(z)
    could_repeat = (z > 0) & (problem.costs > 0) & (spent + problem.costs <= budget * (1 + BUDGET_TOLERANCE))
    if math.isfinite(budget) and could_repeat.any() and not problem.candidates[z - problem.fixed < problem.upper].any():
        warnings.warn(
            f"the design spends {spent:g} of a budget of {budget:g}, for every candidate is run as often as "
            "max_repeats allows; raise max_repeats, or pass None for no limit",
            stacklevel=3,
        )


def _require_enough_runs(problem: Experiment, run: Run) -> None:
    """Raises `InfeasibleError` if the constraints allow fewer runs than full rank takes."""
    if len(problem.rows) == 0:
        return
    needed = len(problem.model.cheapest_basis())
    most = _polytope(problem, run).maximise(np.ones(len(problem.upper)))
    if most.bound < needed * (1 - OPTIMAL_GAP):
        rows = np.flatnonzero(most.multipliers)
        raise InfeasibleError(
            f"with {_named(rows)} of the constraints, at most {math.floor(most.bound)} runs can be added, and full "
            f"rank takes {needed}; loosen them, or give a prior"
        )


def _named(rows: Integers) -> str:
    return f"row{'s' * (len(rows) > 1)} {', '.join(map(str, rows))}"


def _relax(problem: Experiment, tol: float, run: Run) -> Relaxation:
    try:
        with run.share(_RELAXATION_SHARE):
            return relax_experiment(problem, tol, run, _AMPLE_WORK * max(run.effort, 0.3))
    except (ArithmeticError, np.linalg.LinAlgError):
        # The limits leave only designs that are singular, or nearly. Running every row still gives a bound.
        x = problem.fixed + _polytope(problem, run).maximise(np.ones(len(problem.upper))).x
        return Relaxation(x, problem.value(x), problem.value(problem.fixed + problem.upper))


def _polytope(problem: Experiment, run: Run) -> Polytope:
    return additions(problem.fixed, problem.upper, problem.costs, problem.budget, problem.rows, run)


def _bound_at(problem: Experiment, z: Integers, value: float, run: Run) -> float:
    """The bound from the tangent at `z`. It proves optimal a design that solves the relaxation, as factorials do."""
    slopes, constant = tangent(problem.criterion, problem.candidates, z.astype(float), problem.prior_root)
    return value / (constant + float(slopes @ problem.fixed) + _polytope(problem, run).maximise(slopes).bound)


def _tolerance(criterion: str, effort: float) -> float:
    """The gap to ask of the relaxation. Whole runs usually leave a far larger one."""
    usual = 1e-3 if criterion in "EG" else 1e-4
    return usual / min(max(effort, 0.03), 10.0)


def _verified_value(problem: Experiment, z: Integers) -> float:
    """The value of `z` from the inputs alone, once it is seen to keep the limits that are never missed."""
    added = z - problem.fixed
    is_affordable = problem.cost(z) <= problem.budget * (1 + BUDGET_TOLERANCE)
    if not (is_affordable and np.all((added >= 0) & (added <= problem.upper))):
        raise SearchError("the search returned a design beyond the budget or max_repeats")
    value = problem.value(z)
    if value == math.inf or (value == 0 and problem.criterion in "ADE"):
        raise SearchError(f"the design's value is {value} in floating point; rescale the columns or give a prior")
    return value
