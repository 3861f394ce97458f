"""Time and memory of the readers at 100,000 and 1,000,000 lines, and the time that they take to refuse a file.

The files are generated. Each is read in a fresh process; time is CPU seconds, and memory is the growth of the
process's peak. The peer is the reader that a user would otherwise call, which makes fewer checks. NetworkX is slow
on a million lines, and reads those only with --full.
"""

import _common  # isort: skip

import gzip
import tempfile
from pathlib import Path

import networkx
import numpy as np
import pandas
import scipy.io

import specround as sr


def random_edges(m):
    """Vertex i is joined to four later ones, so that no edge is repeated."""
    weights = np.random.default_rng(0).uniform(1, 9, m).round(4).tolist()
    return [(e // 4 + 1, e // 4 + 2 + e % 4, weights[e]) for e in range(m)], m // 4 + 5


def pool(n_lines):
    rows = np.random.default_rng(0).normal(size=(n_lines, 10)).round(6).tolist()
    return ["a,b,c,d,e,f,g,h,i,j", *(",".join(map(str, row)) for row in rows)]


def edge_list(n_lines):
    return ["source,target,weight", *(f"{u},{v},{w}" for u, v, w in random_edges(n_lines)[0])]


def g2o(n_lines):
    return [f"EDGE_SE2 {u} {v} 0.5 0.1 0.02 100 0 0 100 0 {w}" for u, v, w in random_edges(n_lines)[0]]


def matrix_market(n_lines):
    edges, n = random_edges(n_lines)
    header = ["%%MatrixMarket matrix coordinate real symmetric", f"{n} {n} {n_lines}"]
    return header + [f"{v} {u} {w}" for u, v, w in edges]


def gml(n_lines):
    edges, n = random_edges(n_lines * 4 // 5)
    nodes = (f'node [ id {v} label "n{v}" ]' for v in range(n + 1))
    return ["graph [", *nodes, *(f"edge [ source {u} target {v} weight {w} ]" for u, v, w in edges), "]"]


def graphml(n_lines):
    edges, n = random_edges(n_lines * 4 // 5)
    return [
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">',
        '<key id="w" for="edge" attr.name="weight" attr.type="double"/><graph edgedefault="undirected">',
        *(f'<node id="n{v}"/>' for v in range(n + 1)),
        *(f'<edge source="n{u}" target="n{v}"><data key="w">{w}</data></edge>' for u, v, w in edges),
        "</graph></graphml>",
    ]


SIZES = (10**5, 10**6)
FORMATS = [
    (pool, sr.read_candidates, "pandas", pandas.read_csv),
    (edge_list, sr.read_graph, "pandas", pandas.read_csv),
    (g2o, sr.read_graph, None, None),
    (matrix_market, sr.read_graph, "SciPy", scipy.io.mmread),
    (gml, sr.read_graph, "NetworkX", networkx.read_gml),
    (graphml, sr.read_graph, "NetworkX", networkx.read_graphml),
]


def measure(position, column, path):
    before = _common.peak_memory()
    _, seconds = _common.timed(FORMATS[position][column], path)
    return seconds, round((_common.peak_memory() - before) / 1e6)


def reading(arguments):
    def rows(path):
        for position, (make_lines, _, peer, _) in enumerate(FORMATS):
            for n_lines in SIZES:
                path.write_text("\n".join(make_lines(n_lines)) + "\n")
                ours = _common.in_new_process(measure, position, 1, str(path))
                runs_peer = peer and (arguments.full or peer != "NetworkX" or n_lines < 10**6)
                theirs = _common.in_new_process(measure, position, 3, str(path)) if runs_peer else (None, None)
                yield [make_lines.__name__, n_lines, path.stat().st_size / 1e6, *ours, peer, *theirs]

    with tempfile.TemporaryDirectory() as folder:
        header = ["format", "lines", "file MB", "seconds", "MB", "peer", "peer seconds", "peer MB"]
        _common.print_table(header, rows(Path(folder, "input.txt")))


def refusals(_):
    files = {
        "a header that claims 10^12 entries": b"%%MatrixMarket matrix coordinate real general\n9 9 1000000000000\n",
        "gzip that expands to 16 GB": gzip.compress(b"0,1\n" * 2**20) * 4000,
        "GML nested a million deep": b"graph [" + b"a [" * 10**6,
    }

    def refusal(path):
        try:
            sr.read_graph(path)
        except ValueError as error:
            return str(error).partition(": ")[2]
        raise AssertionError("the file was not refused")

    def rows(path):
        for name, content in files.items():
            path.write_bytes(content)
            yield [name, *_common.timed(refusal, path)]

    with tempfile.TemporaryDirectory() as folder:
        _common.print_table(["file", "message", "seconds"], rows(Path(folder, "input")))


if __name__ == "__main__":
    _common.main(__doc__, {"reading": reading, "refusals": refusals})
