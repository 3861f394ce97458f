"""The convex relaxation of experimental design."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _streamed
from .._base.arguments import Floats, as_number
from .._base.errors import InfeasibleError
from .._base.results import Relaxation
from .._base.run import Progress, Run, Seed
from .._core import experiment as kernel
from .._problems.experiment import Experiment, as_experiment
from ._polytope import additions, conclude, is_astray


def experiment(
    candidates: ArrayLike,
    budget: float,
    *,
    criterion: str = "D",
    costs: ArrayLike | None = None,
    max_repeats: ArrayLike | None = 1,
    fixed: ArrayLike | None = None,
    prior: ArrayLike | None = None,
    constraints: Any = None,
    tol: float = 1e-4,
    rng: Seed = None,
    time_limit: float | None = None,
    progress: Progress = False,
) -> Relaxation:
    """Find the best design in which a row may be run a fractional number of times.

    Parameters
    ----------
    candidates, budget, criterion, costs, max_repeats, fixed, prior, constraints
        As for `specround.design_experiment`. With ``max_repeats=None`` and ``budget=1`` the solution is the
        classical approximate design, a probability vector. `candidates` may be a Dask array, as there.
    tol : float
        The solver ends once ``value <= (1 + tol) * bound``. Rounding limits it to about 1e-8.
    rng, time_limit, progress
        As for every solver. The answer depends on `rng` only for a Dask array.

    Returns
    -------
    Relaxation
        Weights `x` that meet every limit, their `value`, and a `bound` below which no design's value lies. The bound
        holds however early the solver stops.

    Raises
    ------
    InfeasibleError
        If every design is singular, or the constraints contradict each other or the budget.

    Examples
    --------
    The D-optimal weights for a parabola are equal, at both ends and in the middle.

    >>> import numpy as np, specround as sr
    >>> t = np.linspace(-1, 1, 5)
    >>> relaxation = sr.relax.experiment(np.vander(t, 3), 1, max_repeats=None)
    >>> relaxation.x.round(2).tolist()
    [0.33, 0.0, 0.33, 0.0, 0.33]
    """
    tol = as_number("tol", tol, strict=True)
    with Run(rng, time_limit, progress) as run:
        if _streamed.is_dask_array(candidates):
            return _streamed.relax(
                _streamed.as_statement(candidates, budget, criterion, costs, max_repeats, fixed, prior, constraints),
                tol,
                run,
            )
        problem = as_experiment(
            candidates,
            budget,
            criterion=criterion,
            costs=costs,
            max_repeats=max_repeats,
            fixed=fixed,
            prior=prior,
            constraints=constraints,
        )
        polytope = additions(problem.fixed, problem.upper, problem.costs, problem.budget, problem.rows, run).tightened()
        require_usable_rank(problem, polytope.upper, run)
        with run.control() as control:
            solution = kernel.relax(problem, polytope, tol, control)
        if solution is None:
            problem.require_rank(run, in_whole_runs=False)
        assert solution is not None
        x = solution.x
        if is_astray(x, problem.rows):
            x = problem.fixed + polytope.maximise(-solution.reduced_costs).x
        value = problem.value(x)
        return conclude(Relaxation(x, value, min(solution.bound, value)), problem.rows, run)


def require_usable_rank(problem: Experiment, upper: Floats, run: Run) -> None:
    """Raises `InfeasibleError` if the limits rule out rows, and the others do not have full rank."""
    is_narrowed = problem.budget == 0 or np.any((upper == 0) & (problem.upper > 0))
    if is_narrowed and problem.value(problem.fixed + (upper > 0)) == np.inf:
        problem.require_rank(run, in_whole_runs=False)
        if problem.budget == 0:
            raise InfeasibleError("a budget of 0 cannot buy a design of full rank; raise it, or give a prior")
        raise InfeasibleError(
            f"every design is singular: the constraints rule out {np.sum((upper == 0) & (problem.upper > 0))} "
            "of the candidates, and the others do not have full rank; relax them, or give a prior"
        )
