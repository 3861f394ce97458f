"""The relaxation of experimental design in CVXPY, for tests and benchmarks."""

import numpy as np


def experiment_by_cvxpy(
    candidates, budget, criterion, solver, *, costs=1.0, max_repeats=1, fixed=0.0, prior=0.0, constraints=None
):
    """The optimal weights, or None if the solver does not report them as optimal."""
    import cvxpy as cp

    m, n = candidates.shape
    # Whitening keeps the solvers accurate on collinear pools. An even design then has the identity as its matrix.
    whitener = np.linalg.inv(np.linalg.qr(candidates, mode="r")) * np.sqrt(m / budget)
    rows, metric = candidates @ whitener, whitener.T @ whitener
    outer_products = np.einsum("ij,ik->ijk", rows, rows).reshape(m, n * n)
    x, in_hand = cp.Variable(m), np.broadcast_to(fixed, m).astype(float)
    matrix = cp.reshape(x @ outer_products, (n, n), order="C") + whitener.T @ np.broadcast_to(prior, (n, n)) @ whitener
    limits = [x >= in_hand, cp.sum(cp.multiply(costs, x - in_hand)) <= budget]
    if max_repeats is not None:
        limits.append(x <= max_repeats)
    if constraints is not None:
        above, below = np.isfinite(constraints.lb), np.isfinite(constraints.ub)
        limits += [constraints.A[above] @ x >= constraints.lb[above], constraints.A[below] @ x <= constraints.ub[below]]

    if criterion == "D":
        objective = -cp.log_det(matrix)
    elif criterion == "E":
        objective = cp.Variable()
        limits.append(matrix + objective * metric / np.linalg.norm(metric, 2) >> 0)
    else:
        inverse = cp.Variable((n, n), symmetric=True)
        limits.append(cp.bmat([[matrix, np.eye(n)], [np.eye(n), inverse]]) >> 0)
        if criterion == "G":
            objective = cp.max(outer_products @ cp.vec(inverse, order="C"))
        else:
            objective = cp.trace(metric / metric.trace() @ inverse if criterion == "A" else inverse / n)
    problem = cp.Problem(cp.Minimize(objective), limits)
    problem.solve(solver=solver)
    return np.maximum(x.value, 0.0) if problem.status == "optimal" else None
