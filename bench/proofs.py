"""Proofs for experimental designs, on the rows of proofs.csv and on one thread.

designs   The default call, and `gap=0` with a limit of 60 s.
overhead  The experiments and edge selections of targets.csv by default, and with `gap=1`, which does no branching.
scip      `gap=0` beside SCIP, through PySCIPOpt, on Sagnol and Harman's cone program for A. SCIP has 60 s. Without
          `--full` it is given only the pools of at most 10 columns, as it finishes no other.
entropy   The default call on the maximum-entropy rows.
"""

from _common import load_generators, load_graph, load_pool, main, print_table, read_targets, timed  # isort: skip

import numpy as np

import specround as sr
from experiment import cases as target_cases

LIMIT = 60


def cases(arguments):
    """Each row of designs, with a label, the candidates and the keywords."""
    generators = load_generators(arguments.shared)
    for row in read_targets(arguments.shared, "experiment", "proofs.csv"):
        kind, *sizes = row["instance"].split()
        if kind == "bounded_repeats":
            X, _, repeats = generators.bounded_repeats(*map(int, sizes), False, 0)
        elif kind == "quadratic":
            X, repeats = generators.quadratic(*map(int, sizes)), None
        else:
            X, repeats = load_pool(arguments.data, kind), 1
        label = f"{row['instance'].removeprefix('pools/')}, {row['objective']} {row['parameter']:g}"
        yield label, row, X, {"criterion": row["objective"], "max_repeats": repeats, "rng": 0}


def designs(arguments):
    statuses = []

    def line(label, row, X, keywords):
        plain, plain_seconds = timed(sr.design_experiment, X, row["parameter"], **keywords)
        exact, seconds = timed(sr.design_experiment, X, row["parameter"], gap=0, time_limit=LIMIT, **keywords)
        statuses.append([plain.status, exact.status])
        excess = f"{exact.value / row['best_known'] - 1:+.1e}"
        return label, plain.efficiency, plain_seconds, exact.status, exact.efficiency, seconds, excess

    header = ["case", "default efficiency", "seconds", "gap=0", "efficiency", "seconds", "over the best known"]
    print_table(header, (line(*case) for case in cases(arguments)))
    print("The default proves {} and gap=0 proves {}.".format(*(np.array(statuses) == "optimal").sum(axis=0)))


def overhead(arguments):
    def both(solver, *given, **keywords):
        return [timed(solver, *given, gap=gap, rng=0, **keywords)[1] for gap in (None, 1)]

    experiments = [
        both(sr.design_experiment, X, row["parameter"], **keywords) for _, row, X, keywords in target_cases(arguments)
    ]
    edges = [
        both(sr.select_edges, load_graph(arguments.data, row["instance"]), row["parameter"], objective=row["objective"])
        for row in read_targets(arguments.shared, "select_edges")
    ]
    totals = {"experiments": np.sum(experiments, axis=0), "edges": np.sum(edges, axis=0)}
    lines = ((name, *seconds, seconds[0] / seconds[1]) for name, seconds in totals.items())
    print_table(["targets", "default seconds", "without branching", "ratio"], lines)


def solve_cone_program(X, runs, repeats):
    """SCIP's status and value. The trace is the least sum of |y_i|^2 / z_i over all Y with X^T Y = I."""
    from pyscipopt import Model, quicksum

    (m, n), model = X.shape, Model()
    model.hideOutput()
    model.setParams({"limits/time": LIMIT, "timing/clocktype": 1})
    z = [model.addVar(vtype="I", ub=most) for most in np.broadcast_to(runs if repeats is None else repeats, m)]
    shares = [model.addVar(obj=1 / n) for _ in range(m)]
    Y = [[model.addVar(lb=None) for _ in range(n)] for _ in range(m)]
    model.addCons(quicksum(z) <= runs)
    for j, k in np.ndindex(n, n):
        model.addCons(quicksum(X[i, j] * Y[i][k] for i in range(m)) == int(j == k))
    for count, share, row in zip(z, shares, Y, strict=True):
        model.addCons(quicksum(y * y for y in row) <= count * share)
    model.optimize()
    return model.getStatus(), model.getPrimalbound()


def scip(arguments):
    def line(label, row, X, keywords):
        design, ours = timed(sr.design_experiment, X, row["parameter"], gap=0, time_limit=LIMIT, **keywords)
        (status, value), theirs = timed(solve_cone_program, X, row["parameter"], keywords["max_repeats"])
        return label, design.value, ours, status, value, theirs, theirs / ours

    chosen = (case for case in cases(arguments) if case[1]["objective"] == "A")
    chosen = (case for case in chosen if arguments.full or case[2].shape[1] <= 10)
    header = ["case", "value", "seconds", "SCIP", "its value", "its seconds", "times faster"]
    print_table(header, (line(*case) for case in chosen))


def entropy(arguments):
    def line(row):
        covariance = np.load(arguments.data / row["instance"])
        X, prior = load_generators(arguments.shared).entropy(covariance)
        design, seconds = timed(sr.design_experiment, X, row["parameter"], prior=prior, rng=0)
        value = np.linalg.slogdet(covariance[np.ix_(design.indices, design.indices)])[1]
        return len(X), int(row["parameter"]), f"{value:.4f}", f"{row['best_known']:.4f}", design.efficiency, seconds

    rows = read_targets(arguments.shared, "entropy", "proofs.csv")
    print_table(["sites", "chosen", "log det", "best known", "efficiency", "seconds"], map(line, rows))


if __name__ == "__main__":
    main(__doc__, {section.__name__: section for section in (designs, overhead, scip, entropy)})
