"""What was written by and for release 0.1.0 still works. `release_record.py` made the records, with that release."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import specround as sr
from release_record import fields, promises

RECORDS = Path(__file__).parent / "0.1.0"
FIELDS = json.loads((RECORDS / "fields.json").read_text())


def load(name):
    return pickle.loads((RECORDS / f"{name}.pickle").read_bytes())


@pytest.mark.parametrize("name", FIELDS)
def test_a_pickle_of_the_release_keeps_every_field(name):
    sample = load(name)
    assert type(sample) is getattr(sr, FIELDS[name]["class"])
    assert repr(sample).startswith(FIELDS[name]["class"])
    for found in (fields(sample), fields(pickle.loads(pickle.dumps(sample)))):
        assert {field: found.get(field) for field in FIELDS[name]} == FIELDS[name]


def test_a_loaded_graph_can_be_solved_again_and_fits_its_loaded_design():
    graph, design = load("graph"), load("edges")
    assert np.linalg.eigvalsh(graph.laplacian(design.z).toarray())[1] == pytest.approx(design.value)
    assert sr.select_edges(graph, 7, rng=0).value == pytest.approx(design.value)


def test_no_public_name_argument_default_or_flag_is_lost():
    recorded = (RECORDS / "interface.txt").read_text().splitlines()
    assert sorted(set(recorded) - set(promises())) == []
