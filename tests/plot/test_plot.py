import itertools
import subprocess
import sys

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import scipy.linalg
import scipy.spatial.distance
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal

import specround as sr

GRID = np.array(list(itertools.product([-1.0, 0, 1], repeat=2)))
POOL = np.column_stack([np.ones(9), GRID])
UNPARSABLE = r"$\nonsense{$"


@pytest.fixture
def ax():
    """Axes that are also rendered, since Matplotlib finds most faults only then."""
    figure = Figure(figsize=(3, 2), dpi=40)
    yield figure.add_subplot()
    figure.draw_without_rendering()


def drawn(ax):
    return {artist.get_label(): artist for artist in [*ax.collections, *ax.lines]}


def everything(graph):
    return sr.sparsify(graph, graph.n_edges + 1)


def test_network_draws_each_edge_in_its_role(ax):
    graph = sr.Graph([("a", "b"), ("b", "c"), ("a", "c")], costs=[9, 1, 2], fixed=[True, False, False])
    positions = {"c": (0, 1), "a": (0, 0), "b": (1, 0)}
    assert sr.plot.network(graph, sr.design_network(graph, connectivity=1), positions=positions, ax=ax) is ax
    for role, ends in {"fixed": "ab", "chosen": "bc", "not chosen": "ac"}.items():
        assert_array_equal(drawn(ax)[role].get_segments(), [[positions[end] for end in ends]])


@pytest.mark.parametrize("n", [30, 320])
def test_layout_recovers_a_map_from_its_distances(ax, n):
    distances = scipy.spatial.distance.pdist(np.random.default_rng(0).random((n, 2)) * [1.5, 1])
    short = distances < 0.5
    graph = sr.Graph(np.column_stack(np.triu_indices(n, 1))[short], costs=distances[short])
    points = sr.plot.network(graph, everything(graph), ax=ax).collections[-1].get_offsets()
    assert np.corrcoef(scipy.spatial.distance.pdist(points), distances)[0, 1] > 0.97


@pytest.mark.parametrize(("edges", "n"), [([], 1), ([], 4), ([(0, 0), (0, 1), (0, 1), (2, 3)], 5), ([(0, 1)], 400)])
def test_layout_of_degenerate_graphs(ax, edges, n):
    graph = sr.Graph(edges, nodes=range(n), costs=np.zeros(len(edges)))
    points = sr.plot.network(graph, everything(graph), ax=ax).collections[-1].get_offsets()
    assert points.shape == (n, 2) and np.isfinite(points.data).all()


def test_dollar_signs_stay_text(ax):
    graph = sr.Graph([("$x$", UNPARSABLE)])
    sr.plot.network(graph, everything(graph), ax=ax)
    assert {text.get_text() for text in ax.texts if not text.get_parse_math()} == {"$x$", UNPARSABLE}
    frame = pd.DataFrame(GRID, columns=["$x$", UNPARSABLE])
    other = sr.plot.experiment(frame, sr.design_experiment(POOL, 4), ax=ax.figure.add_subplot())
    assert (other.get_xlabel(), other.xaxis.label.get_parse_math()) == ("$x$", False)


def test_experiment_passes_over_the_intercept_and_counts_repeats(ax):
    sr.plot.experiment(POOL, sr.design_experiment(POOL, 8, max_repeats=None, rng=0), ax=ax)
    assert_array_equal(drawn(ax)["candidate"].get_offsets(), GRID)
    assert_array_equal(drawn(ax)["chosen"].get_offsets(), [[-1, -1], [-1, 1], [1, -1], [1, 1]])
    assert [text.get_text() for text in ax.texts] == ["2"] * 4


def test_experiment_takes_columns_by_name_or_position(ax):
    frame = pd.DataFrame({"run": list("abcdefghi"), "heat": GRID[:, 0], "time": 5 * GRID[:, 1]})
    sr.plot.experiment(frame, sr.design_experiment(POOL, 4), columns=("time", 1), ax=ax)
    assert (ax.get_xlabel(), ax.get_ylabel(), drawn(ax)["chosen"].get_offsets().max()) == ("time", "heat", 5)


def test_spectrum_of_vectors_with_a_dependent_column(ax):
    vectors, x = np.random.default_rng(0).normal(size=(200, 4)), np.full(200, 0.2)
    awkward = np.column_stack([vectors * [1e-90, 1, 1, 1e10], vectors[:, 1]])
    rounding = sr.round_vectors(awkward, x, guarantee="approximate", eps=0.2, rng=0)
    sr.plot.spectrum(awkward, x, rounding, guarantee="approximate", eps=0.2, ax=ax)
    expected = scipy.linalg.eigvalsh(vectors.T * rounding.z @ vectors, vectors.T * x @ vectors)
    assert_allclose(drawn(ax)["eigenvalue"].get_ydata(), expected)
    assert_allclose(drawn(ax)["guarantee"].get_ydata(), 0.6)


def test_spectrum_of_a_graph_ends_at_its_certificate(ax):
    graph, x = sr.Graph(itertools.combinations(range(12), 2), fixed=np.arange(66) < 3), np.full(66, 0.4)
    rounding = sr.round_graph(graph, x, rng=0)
    values = drawn(sr.plot.spectrum(graph, x, rounding, ax=ax))["eigenvalue"].get_ydata()
    assert_allclose([len(values), values[0], values[-1]], [11, rounding.lower, rounding.upper], rtol=1e-6)


def test_tradeoff_sorts_its_budgets(ax):
    large, small = (sr.design_experiment(POOL, budget, rng=0) for budget in (6, 3))
    sr.plot.tradeoff([6, 3], [large, small], ax=ax)
    assert_array_equal(drawn(ax)["value"].get_xydata(), [[3, small.value], [6, large.value]])
    assert_array_equal(drawn(ax)["proven bound"].get_ydata(), [small.bound, large.bound])


def test_without_axes_a_new_figure_is_made():
    plt.switch_backend("agg")
    figure = sr.plot.experiment(POOL, sr.design_experiment(POOL, 4)).figure
    assert plt.fignum_exists(figure.number)
    plt.close(figure)


def test_mismatched_arguments_are_named():
    graph, design = sr.Graph([("a", "b")]), sr.design_experiment(POOL, 4)
    with pytest.raises(ValueError, match=r"result.z must have shape \(1,\)"):
        sr.plot.network(graph, design)
    with pytest.raises(ValueError, match="lacks 'b'"):
        sr.plot.network(graph, everything(graph), positions={"a": (0, 0)})
    with pytest.raises(ValueError, match="columns must be two of"):
        sr.plot.experiment(POOL, design, columns=(0, 3))
    with pytest.raises(TypeError, match="rounding must be"):
        sr.plot.spectrum(POOL, design.x, design)
    with pytest.raises(ValueError, match="budgets must have shape"):
        sr.plot.tradeoff([1, 2], [design])


def test_matplotlib_is_needed_only_to_draw():
    program = """
import sys
sys.modules.update(matplotlib=None, networkx=None, pandas=None)
import specround as sr, specround._cli
graph = sr.Graph([(0, 1)])
sr.plot.network(graph, sr.sparsify(graph, 1))
"""
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=False)
    assert "ImportError: specround.plot needs Matplotlib" in run.stderr
