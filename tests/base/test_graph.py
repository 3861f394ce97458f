import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import specround as sr
from specround._base.graph_inputs import as_graph


def test_labels_are_sorted_where_they_sort():
    assert sr.Graph([("b", "c"), ("c", "a")]).nodes == ["a", "b", "c"]
    assert sr.Graph([(2, "a"), ("a", (0, 1))]).nodes == [2, "a", (0, 1)]
    graph = sr.Graph(np.array([[7, 3]]), nodes=[9, 7, 3])
    assert graph.edges.tolist() == [[1, 2]]
    assert (graph.n_nodes, graph.n_edges) == (3, 1)


def test_a_graph_owns_its_arrays_and_pickles():
    weights = np.array([2.0, 3.0])
    graph = sr.Graph([(0, 1), (1, 2)], weights=weights, fixed=[True, False])
    weights[0] = 9
    copy = pickle.loads(pickle.dumps(graph))
    assert copy.weights.tolist() == [2, 3]
    assert repr(copy) == "Graph(n_nodes=3, n_edges=2, n_fixed=1)"


def test_laplacian_and_networkx_agree_on_loops_and_parallel_edges():
    graph = sr.Graph([(0, 1), (1, 0), (1, 1), (1, 2)], weights=[1, 2, 5, 4], nodes=range(4))
    for z in (None, [1, 0, 1, 1]):
        assert np.array_equal(graph.laplacian(z).toarray(), nx.laplacian_matrix(graph.to_networkx(z)).toarray())
    assert graph.to_networkx().number_of_edges() == 4


def test_every_kind_of_input_gives_the_same_graph():
    graph = sr.Graph([(0, 1), (0, 2), (1, 2)], weights=[1, 2, 3], costs=[4, 5, 6], fixed=[1, 0, 0])
    frame = pd.DataFrame(
        {
            "Cost": [4, 5, 6],
            "target": [1, 2, 2],
            "source": [0, 0, 1],
            "weight": [1, 2, 3],
            "fixed": [True, False, False],
        }
    )
    for other in (graph.to_networkx(), nx.MultiGraph(graph.to_networkx()), frame):
        for field in ("nodes", "edges", "weights", "costs", "fixed"):
            assert np.array_equal(getattr(as_graph(other), field), getattr(graph, field))
    from_matrix = as_graph(nx.to_scipy_sparse_array(graph.to_networkx(), format="csc"))
    assert np.array_equal(from_matrix.edges, graph.edges)
    assert np.array_equal(from_matrix.weights, graph.weights)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: sr.Graph([(0, 1, 2)]), r"edges\[0\] is \(0, 1, 2\)"),
        (lambda: sr.Graph(["ab"]), "edges must be pairs"),
        (lambda: sr.Graph([(0, np.nan)]), "label at both ends"),
        (lambda: sr.Graph([(0, 1)], nodes=[0]), "1, which is not in nodes"),
        (lambda: sr.Graph([(0, 1)], nodes=[0, 1, 0]), "0 is repeated"),
        (lambda: sr.Graph([(0, 1)], weights=[-1]), "weights must be finite and non-negative"),
        (lambda: sr.Graph([(0, 1)], costs=[1, 2]), r"costs must have shape \(1,\)"),
        (lambda: sr.Graph([(0, 1)], fixed=[2]), "fixed must be a boolean mask"),
        (lambda: as_graph(nx.DiGraph([(0, 1)])), "directed"),
        (lambda: as_graph(scipy.sparse.csr_array([[0, 1], [2, 0]])), "asymmetric"),
        (lambda: as_graph(scipy.sparse.csr_array([[0, -1, 1], [-1, 0, 1], [1, 1, 0]])), "non-negative weights"),
        (lambda: as_graph(scipy.sparse.csr_array([[0, -1], [-1, 0]])), "non-negative weights"),
        (lambda: as_graph(nx.laplacian_matrix(nx.path_graph(3))), "Laplacian"),
        (lambda: as_graph(np.ones((2, 2))), "graph must be a specround.Graph"),
        (lambda: as_graph(pd.DataFrame({"u": [0, None], "v": [1, 2]})), "missing in row 1"),
    ],
)
def test_bad_graphs_are_refused_by_name(make, message):
    with pytest.raises((ValueError, TypeError), match=message):
        make()


TAILS, HEADS = [4, 5, 6, 4], [5, 6, 7, 7]


@pytest.mark.parametrize(
    "columns",
    [
        {"name": list("wxyz"), "from_bus": TAILS, "to_bus": HEADS},
        {"id": [4, 5, 6, 7], "src": TAILS, "dst": HEADS},
        {"owner": list("ppqq"), "year": [1990, 1990, 2004, 2011], "bus1": TAILS, "bus2": HEADS},
        {"Unnamed: 0": range(4), "a": TAILS, "b": HEADS},
        {"index": range(4), "a": TAILS, "b": HEADS, "cost": [1, 2, 3, 4]},
        {"a": TAILS, "b": HEADS, "start": [1, 2, 3, 4], "end": [2, 3, 4, 5]},
        {"a": TAILS, "b": HEADS, "lanes": HEADS},
        {0: TAILS, 1: HEADS, 2: [1, 1, 1, 1], 3: [0, 0, 0, 0]},
    ],
)
def test_the_ends_are_found_among_other_columns(columns):
    assert as_graph(pd.DataFrame(columns)).edges.tolist() == sr.Graph(zip(TAILS, HEADS, strict=True)).edges.tolist()


def test_a_table_of_parents_keeps_its_first_column():
    assert as_graph(pd.DataFrame({"id": [1, 2, 3], "parent": [0, 1, 1], "depth": [0.5, 0.7, 0.9]})).nodes == [
        0,
        1,
        2,
        3,
    ]


def test_a_frame_whose_ends_are_in_doubt_is_refused():
    with pytest.raises(ValueError, match="any two of 'cable', 'a', 'b'"):
        as_graph(pd.DataFrame({"cable": list("wxyz"), "a": TAILS, "b": HEADS}))


@pytest.mark.parametrize("graph", [nx.path_graph(3), nx.path_graph("uvw"), nx.path_graph(7, nx.DiGraph)])
def test_an_adjacency_frame_is_refused(graph):
    frame = nx.to_pandas_adjacency(graph)
    for form in frame, frame.reset_index(names="Unnamed: 0").rename(columns=str):
        with pytest.raises(ValueError, match="adjacency matrix"):
            as_graph(form)


@pytest.mark.parametrize("dtype", ["uint64", "Int64"])
def test_large_labels_in_columns_of_different_types_stay_apart(dtype):
    labels = [2**62 + k for k in range(4)]
    frame = pd.DataFrame({"u": labels[:3], "v": pd.array(labels[1:], dtype=dtype)})
    assert sr.Graph(frame).nodes == as_graph(frame).nodes == labels
    assert sr.select_edges(frame, 3, objective="pair_resistance", pairs=frame[1:]).value == pytest.approx(2)
