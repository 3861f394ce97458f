"""The searches are about as good on sparse factorisations as on dense matrices, and in any order of the edges."""

import itertools

import networkx as nx
import numpy as np
import pytest

import specround as sr
from edges.cases import shuffled

GRAPHS = {
    "complete": (nx.complete_graph(40), 0.2),
    "grid": (nx.grid_2d_graph(8, 8), 0.75),
    "random": (nx.random_regular_graph(12, 60, seed=0), 0.4),
}
# The keywords of each search, and a loss that it lowers.
SEARCHES = {
    "polish": ({"polish": True}, lambda rounding: rounding.cost),
    "budget": ({"guarantee": "budget"}, lambda rounding: 1 / rounding.lower),
    "two_sided": ({"guarantee": "two_sided"}, lambda rounding: max(2 - rounding.lower, rounding.upper)),
}


@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.parametrize("name", GRAPHS)
def test_the_back_ends_agree(name, search, tune):
    (links, share), (keywords, loss) = GRAPHS[name], SEARCHES[search]
    graph = sr.Graph(list(links.edges))
    x = np.full(graph.n_edges, share)
    losses = {}
    for sparse in False, True:
        tune(sparse=sparse)
        roundings = (sr.round_graph(given, x, **keywords, effort=0.5, rng=0) for given in (graph, shuffled(graph, 0)))
        losses[sparse] = np.mean([loss(rounding) for rounding in roundings])
    assert losses[True] <= 1.1 * losses[False]


def test_a_stopped_rounding_is_trimmed_at_random():
    graph = sr.Graph(itertools.combinations(range(30), 2))
    rounding = sr.round_graph(graph, np.full(435, 0.5), guarantee="budget", time_limit=0, rng=0)
    assert rounding.cost <= 217.5
    assert rounding.lower > 0.2
