"""The relaxations of experimental design: gaps and times beside CVXPY, and growth with the pool.

`pools`: each pool gets a budget of twice its columns, and `sr.relax.experiment` is asked for a gap of 1e-4 under D, A
and V and of 1e-3 under E and G. Our time is the least of three calls if one takes under half a second. CVXPY solves the
same program, in whitened coordinates, with Clarabel and with SCS at their default accuracy. Its time includes building
the model, and counts if the solver reports an optimum whose value is within 1% of ours. Each attempt is cut off after
11 times our time but at least 1.2 s of CPU, or after 120 s with --full; the ratio is then a lower bound.

`scaling`: D on Gaussian rows in dimension 50 with 200 runs, and on the quadratic model of a 5^8 grid with 400 runs,
each in a new process. Memory is the growth of the peak during the call, over the size of the input.
"""

import itertools
import multiprocessing
import signal
import warnings

import numpy as np

import _common as common
import specround as sr
from relaxation_peers import experiment_by_cvxpy

POOLS = ["quad3_5", "diabetes", "breast_cancer", "digits", "quad5_6", "diamonds"]


def peer_seconds(candidates, budget, criterion, solver, value, cap):
    """CVXPY's CPU time, or None if it fails or passes the cap. It runs in a fork that a timer ends."""

    def attempt(seconds):
        warnings.simplefilter("ignore")
        experiment_by_cvxpy(np.eye(2), 2, criterion, solver)  # Loads what CVXPY loads on first use.
        signal.setitimer(signal.ITIMER_PROF, cap)
        x, taken = common.timed(experiment_by_cvxpy, candidates, budget, criterion, solver)
        signal.setitimer(signal.ITIMER_PROF, 0)
        if x is not None and abs(sr.evaluate_experiment(candidates, x, criterion=criterion) / value - 1) < 0.01:
            seconds.value = taken

    context = multiprocessing.get_context("fork")
    seconds = context.Value("d", 0.0)
    process = context.Process(target=attempt, args=(seconds,))
    process.start()
    process.join()
    return seconds.value or None


def pool_row(name, candidates, criterion, full):
    budget, tol = 2 * candidates.shape[1], 1e-3 if criterion in "EG" else 1e-4
    calls = (common.timed(sr.relax.experiment, candidates, budget, criterion=criterion, tol=tol) for _ in range(3))
    relaxation, ours = next(calls)
    if ours < 0.5:
        ours = min(ours, *(seconds for _, seconds in calls))
    cap, best = 120.0 if full else max(11 * ours, 1.2), None
    for solver in ("SCS", "CLARABEL"):
        if seconds := peer_seconds(candidates, budget, criterion, solver, relaxation.value, cap):
            cap, best = seconds, solver
    over = "" if best else "> "
    gap = relaxation.value / relaxation.bound - 1
    return (
        name,
        criterion,
        f"{relaxation.value:.6g}",
        f"{gap:.0e}",
        ours,
        best,
        f"{over}{cap:.3g}",
        f"{over}{cap / ours:.0f}",
    )


def pools(arguments):
    experiment_by_cvxpy(np.eye(2), 2, "D", "SCS")  # Imports CVXPY once, before the forks.
    loaded = ((name, common.load_pool(arguments.data, f"pools/{name}")) for name in POOLS)
    rows = (pool_row(name, pool, criterion, arguments.full) for name, pool in loaded for criterion in "DAVEG")
    common.print_table(["pool", "criterion", "value", "gap", "seconds", "best solver", "CVXPY seconds", "ratio"], rows)


def scaling_row(m):
    if m is None:
        points = np.array(list(itertools.product(np.linspace(-1, 1, 5), repeat=8)))
        factors = [np.ones(len(points)), *points.T]
        name, budget, candidates = "5^8 grid", 400, np.empty((len(points), 45))
        for column, (first, second) in enumerate(itertools.combinations_with_replacement(factors, 2)):
            candidates[:, column] = first * second
    else:
        name, budget, candidates = "Gaussian", 200, np.random.default_rng(0).normal(size=(m, 50))
    before = common.peak_memory()
    relaxation, seconds = common.timed(sr.relax.experiment, candidates, budget)
    memory = (common.peak_memory() - before) / candidates.nbytes
    return name, *candidates.shape, f"{relaxation.value / relaxation.bound - 1:.0e}", seconds, memory


def scaling(arguments):
    rows = (common.in_new_process(scaling_row, m) for m in (10**4, 10**5, 10**6, None))
    common.print_table(["pool", "rows", "columns", "gap", "seconds", "extra memory / input"], rows)


if __name__ == "__main__":
    common.main(__doc__, {"pools": pools, "scaling": scaling})
