"""Whether a network meets the requirements, decided from the problem and the network alone."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
import scipy.linalg
from scipy.sparse.csgraph import connected_components

from ..._base.arguments import Floats, Integers
from ..._base.errors import InfeasibleError
from .cuts import violated_cuts
from .statement import NetworkProblem

# A resistance or spectral requirement is met up to this relative error: ten times what the search allows itself.
TOLERANCE = 1e-9
# What a factorisation of the Laplacian may get wrong, relative to its diagonal: again ten times the search's figure.
_FACTORISATION_ERROR = 1e-13
# Rounding widens the tolerance on a resistance where weights differ by many orders, but never beyond this.
_WIDEST_TOLERANCE = 1e-6
_MOST_LISTED = 8


def first_shortfall(problem: NetworkProblem, z: Any, slack: float = 1e-9) -> str | None:
    """How `z`, which may be fractional, misses a requirement other than the limits. None if it meets them all."""
    if (shortfall := _cut_shortfall(problem, z, slack)) or not problem.is_electrical:
        return shortfall
    laplacian = problem.graph.laplacian(z)
    labels = connected_components(laplacian, directed=False)[1]
    dense = laplacian.toarray()
    return (
        _resistance_shortfall(problem, dense, labels)
        or _algebraic_shortfall(problem, dense, labels)
        or _dominance_shortfall(problem, dense)
    )


def violations(problem: NetworkProblem, z: Any) -> dict[Hashable, float]:
    """By how much `z` misses each degree limit and row that it misses."""
    excess = problem.degrees(z) - problem.max_degree
    degrees: dict[Hashable, float] = {
        ("degree", problem.graph.nodes[v]): float(excess[v]) for v in np.flatnonzero(excess > 0)
    }
    return {**degrees, **problem.rows.violations(z)}


def is_answer(problem: NetworkProblem, z: Any) -> bool:
    """Whether `z` meets every requirement and every limit."""
    return not violations(problem, z) and first_shortfall(problem, z.astype(float)) is None


def check_possible(problem: NetworkProblem) -> None:
    """Raises `InfeasibleError` if all edges together fall short, or if one limit is plainly impossible."""
    graph = problem.graph
    if shortfall := first_shortfall(problem, (problem.free | graph.fixed).astype(float)):
        raise InfeasibleError(f"even with every edge chosen, {shortfall}")
    needs = {
        "its fixed edges alone give it degree": problem.degrees(graph.fixed),
        "the requirements need it to have degree": np.maximum(problem.least_degrees(), problem.spans),
    }
    for reason, least in needs.items():
        for v in np.flatnonzero(least > problem.max_degree):
            limit = f"max_degree is {problem.max_degree[v]:g} at vertex {graph.nodes[v]!r}"
            raise InfeasibleError(f"{limit}, but {reason} {least[v]:g}")
    for row in problem.additions.rows_out_of_reach():
        wanted = f"at least {problem.rows.lower[row]:g} and at most {problem.rows.upper[row]:g}"
        raise InfeasibleError(f"no choice of edges meets row {row} of constraints, which asks for {wanted}")


def listed(entries: Iterable[Any]) -> str:
    """The first few entries, for a message."""
    entries = list(entries)
    more = f", and {len(entries) - _MOST_LISTED} more" if len(entries) > _MOST_LISTED else ""
    return ", ".join(map(repr, entries[:_MOST_LISTED])) + more


def _cut_shortfall(problem: NetworkProblem, z: Floats, slack: float) -> str | None:
    graph, used = problem.graph, np.flatnonzero(z)
    if len(cuts := violated_cuts(problem, graph.edges[used], z[used], slack)) == 0:
        return None
    cuts = cuts.take(np.argsort(np.diff(cuts.sides.indptr), kind="stable")[:64])
    crossing = cuts.matrix(graph.edges[used])
    worst = np.argmin(crossing @ z[used] - cuts.demands, keepdims=True)
    side, edges = cuts.sides[worst].indices, np.sort(used[crossing[worst].indices])
    names = listed((graph.nodes[u], graph.nodes[v]) for u, v in graph.edges[edges])
    size = f"{len(edges)} edge{'' if len(edges) == 1 else 's'}" + (f": {names}" if names else "")
    return (
        f"connectivity {cuts.demands[worst[0]]:g} is not reached: the cut between "
        f"{{{listed(graph.nodes[v] for v in side)}}} and the other vertices has {size}"
    )


def _separated(problem: NetworkProblem, labels: Integers) -> str:
    """Two vertices in different components."""
    nodes = problem.graph.nodes
    return f"no path of positive weight joins {nodes[0]!r} and {nodes[np.argmax(labels != labels[0])]!r}"


def _resistance_shortfall(problem: NetworkProblem, laplacian: Floats, labels: Integers) -> str | None:
    if not problem.limits_resistance:
        return None
    resistances, tolerance = _resistances(laplacian, labels)
    limits, nodes = problem.max_resistance, problem.graph.nodes
    widest = np.unravel_index(resistances.argmax(), resistances.shape)
    pairs = np.vstack([limits.ends, widest])
    found, allowed = resistances[tuple(pairs.T)], np.append(limits.values, limits.everywhere)
    if len(missed := np.flatnonzero(found > allowed * (1 + tolerance))):
        worst = missed[np.argmax(found[missed] / allowed[missed])]
        u, v = pairs[worst]
        return (
            f"the resistance between {nodes[u]!r} and {nodes[v]!r} is {found[worst]:.9g}, above max_resistance "
            f"{allowed[worst]:.9g}" + (": no path of positive weight joins them" if found[worst] == math.inf else "")
        )
    if (total := resistances.sum() / 2) > problem.max_total_resistance * (1 + tolerance):
        cause = f": {_separated(problem, labels)}" if labels.any() else ""
        limit = problem.max_total_resistance
        return f"the total resistance is {total:.9g}, above max_total_resistance {limit:.9g}{cause}"
    return None


def _resistances(laplacian: Floats, labels: Integers) -> tuple[Floats, float]:
    """The resistance between every two vertices, and the relative error to allow."""
    degrees = laplacian.diagonal()
    by_degree = np.argsort(-degrees, kind="stable")
    kept = np.delete(by_degree, np.unique(labels[by_degree], return_index=True)[1])  # Grounds one in each component.
    inverse = np.zeros_like(laplacian)
    if len(kept):
        try:
            factor = scipy.linalg.cho_factor(laplacian[np.ix_(kept, kept)])
        except np.linalg.LinAlgError:
            raise ValueError("weights must not differ so widely that the Laplacian is singular to rounding") from None
        inverse[np.ix_(kept, kept)] = scipy.linalg.cho_solve(factor, np.eye(len(kept)))
    potentials = inverse.diagonal()
    resistances = potentials[:, None] + potentials - 2 * inverse
    resistances[labels[:, None] != labels] = math.inf
    return resistances, min(TOLERANCE + 1e-15 * degrees.max() * potentials.max(), _WIDEST_TOLERANCE)


def _algebraic_shortfall(problem: NetworkProblem, laplacian: Floats, labels: Integers) -> str | None:
    if (least := problem.min_algebraic_connectivity) == 0:
        return None
    wanted = f"below min_algebraic_connectivity {least:.9g}"
    if labels.any():
        return f"lambda_2 is 0, {wanted}: {_separated(problem, labels)}"
    value = scipy.linalg.eigvalsh(laplacian, subset_by_index=(1, 1))[0]
    if value < least * (1 - TOLERANCE) - _FACTORISATION_ERROR * laplacian.diagonal().max():
        return f"lambda_2 is {value:.9g}, {wanted}"
    return None


def _dominance_shortfall(problem: NetworkProblem, laplacian: Floats) -> str | None:
    for index, matrix in enumerate(problem.dominate):
        # Each vertex is judged on its own scale, so that light parts of the matrix count as much as heavy ones.
        diagonal = matrix.diagonal()
        allowed = TOLERANCE * np.maximum(diagonal, diagonal[diagonal > 0].min())
        scales = (allowed + _FACTORISATION_ERROR * laplacian.diagonal()) ** -0.5
        values, vectors = scipy.linalg.eigh(scales[:, None] * (laplacian - matrix) * scales, subset_by_index=(0, 0))
        if values[0] < -1:
            y = scales * vectors[:, 0]
            name = "" if len(problem.dominate) == 1 else f" (number {index} of those that are not zero)"
            peak = problem.graph.nodes[np.abs(y - np.median(y)).argmax()]
            return (
                f"the Laplacian L does not dominate the matrix M{name}: y'Ly is only "
                f"{max(y @ laplacian @ y, 0) / (y @ matrix @ y):.9g} times y'My for a vector y that peaks at {peak!r}"
            )
    return None
