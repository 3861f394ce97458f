"""The many forms of a Dask array and of its arguments, and what is refused."""

import pickle
import sys
import tracemalloc
from pathlib import Path

import dask.array as da
import numpy as np
import pytest
from scipy.optimize import LinearConstraint

import specround as sr
from specround._base.results import Design, untouched_zeros

POOL = np.random.default_rng(0).integers(-128, 128, size=(60, 3)).astype(float)
LAZY = da.from_array(POOL, chunks=(25, 3))
COSTS, REPEATS = 1.0 + np.arange(60) % 3, np.arange(60) % 4


def design_of(candidates, budget=6, **options):
    return sr.design_experiment(candidates, budget, effort=0.05, rng=0, **options)


def with_unknown_chunks(array):
    doubled = da.from_array(np.repeat(array, 2, axis=0), chunks=(34, *array.shape[1:]))
    return doubled[da.arange(len(doubled), chunks=34) % 2 == 0]


FORMS = {
    "unknown chunks": lambda: with_unknown_chunks(POOL),
    "split columns": lambda: da.from_array(POOL, chunks=(25, 2)),
    "empty chunks": lambda: da.from_array(POOL, chunks=((0, 20, 0, 0, 40, 0), (1, 0, 2))),
    "one chunk": lambda: da.from_array(POOL, chunks=-1),
    "one row a chunk": lambda: da.from_array(POOL, chunks=(1, 3)),
    "int8": lambda: LAZY.astype(np.int8),
    "float32": lambda: LAZY.astype(np.float32),
    "object": lambda: LAZY.astype(object),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_design_in_memory(form, list_length):
    list_length(12)
    candidates = FORMS[form]()
    chunks, costs = repr(candidates.chunks), da.from_array(COSTS, chunks=((7, 0, 53),))
    design = design_of(candidates, criterion="A", costs=costs, max_repeats=with_unknown_chunks(REPEATS))
    expected = design_of(POOL, criterion="A", costs=COSTS, max_repeats=REPEATS)
    assert np.array_equal(design.z, expected.z) and design.value == pytest.approx(expected.value, rel=1e-12)
    assert type(design.z) is type(design.x) is np.ndarray and design.x.shape == (60,)
    assert repr(candidates.chunks) == chunks


def test_arguments_may_be_numbers_lists_or_lazy():
    fixed = np.arange(60) == 41
    expected = design_of(POOL, costs=np.full(60, 2), max_repeats=2, fixed=fixed).z
    for costs, repeats, mask in [(2, [2] * 60, fixed.tolist()), (LAZY[0, 0] * 0 + 2, 2.0, da.from_array(fixed, 11))]:
        assert np.array_equal(design_of(LAZY, costs=costs, max_repeats=repeats, fixed=mask).z, expected)


def test_a_budget_that_buys_all_or_nothing(list_length):
    list_length(2)
    assert design_of(LAZY, np.inf).z.all()
    assert design_of(LAZY, 0, costs=0).status == design_of(LAZY, 0, prior=1).status == "optimal"
    with pytest.warns(UserWarning, match="spends 60 of a budget of 70") as caught:
        design_of(LAZY, 70)
    assert caught[0].filename == __file__


def changed(array, where, value):
    array = array.astype(float)
    array[where] = value
    return array


DEPENDENT = np.column_stack([POOL, POOL[:, 0] - POOL[:, 2]])
SAME_FAULTS = {
    "nan": {"candidates": changed(POOL, (57, 1), np.nan)},
    "infinity": {"candidates": changed(POOL, (26, 0), -np.inf)},
    "complex": {"candidates": POOL * 1j},
    "dependent columns": {"candidates": DEPENDENT},
    "dependent where allowed": {"candidates": changed(DEPENDENT, (4, 3), 0), "max_repeats": REPEATS},
    "zero column": {"candidates": POOL * [1, 0, 1], "prior": np.diag([1, 0, 0])},
    "small budget": {"budget": 2.5, "costs": COSTS},
    "dear direction": {
        "candidates": changed(POOL * [1, 1, 0], ([33, 52], 2), 1),
        "costs": changed(COSTS, [33, 52], [90, 50]),
    },
    "fixed rows of low rank": {"candidates": np.tile(POOL[:3], (20, 1)), "fixed": np.arange(60) % 3 == 0, "budget": 1},
    "short costs": {"costs": COSTS[1:]},
    "fractional repeats": {"max_repeats": changed(REPEATS, 31, 0.5)},
    "no mask": {"fixed": changed(np.zeros(60), 44, 2)},
    "endless free row": {"costs": changed(COSTS, 38, 0), "max_repeats": None},
}


@pytest.mark.parametrize("fault", SAME_FAULTS)
def test_a_fault_is_told_as_in_memory(fault, list_length):
    list_length(2)
    arguments = {"candidates": POOL} | SAME_FAULTS[fault]
    with pytest.raises((ValueError, TypeError)) as expected:
        design_of(**arguments)
    with pytest.raises(expected.type) as found:
        design_of(**arguments | {"candidates": da.from_array(arguments["candidates"], chunks=(25, 2))})
    assert str(found.value) == str(expected.value)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"criterion": "G"}, "criterion must be one of 'A', 'D', 'E', 'V', 'I' when candidates is a Dask array"),
        ({"constraints": LinearConstraint(np.ones(60), ub=5)}, "constraints must be None when"),
        ({"candidates": LAZY[:, 0]}, r"candidates, as a Dask array, must be a matrix .* \(60,\)"),
        ({"candidates": LAZY[:0]}, "at least one row"),
        ({"costs": changed(COSTS, 51, -1)}, r"costs\[51\] is -1"),
        ({"max_repeats": REPEATS, "fixed": np.arange(60) == 32}, r"fixed row, but max_repeats\[32\] is 0"),
        ({"fixed": 1.0}, "fixed must have shape"),
        ({"budget": 0}, "a budget of 0 cannot buy"),
    ],
)
@pytest.mark.parametrize("solver", [sr.design_experiment, sr.relax.experiment])
def test_refusals_name_the_cause(solver, arguments, message):
    with pytest.raises(ValueError, match=message):
        solver(**{"candidates": LAZY, "budget": 6} | arguments)


@pytest.mark.parametrize("gap", [0, 0.1])
def test_a_gap_is_refused_before_any_pass(gap, passes):
    with pytest.raises(ValueError, match="gap must be None when candidates is a Dask array"):
        design_of(LAZY, gap=gap)
    assert passes == []


def test_evaluate_refuses_by_name():
    with pytest.raises(ValueError, match="criterion must be one of"):
        sr.evaluate_experiment(LAZY, np.ones(60), criterion="G")
    with pytest.raises(ValueError, match=r"z\[40\] is nan"):
        sr.evaluate_experiment(LAZY, changed(np.zeros(60), 40, np.nan))


def test_an_array_that_changes_between_passes_is_refused(list_length):
    list_length(10)
    draws = np.random.default_rng(0)
    with pytest.raises(ValueError, match="the same in every pass"):
        design_of(LAZY.map_blocks(lambda block: block + draws.normal(size=block.shape), meta=POOL[:0]))


def test_no_array_as_long_as_the_pool_is_made(list_length):
    list_length(100)
    m = 1_000_000
    candidates, fixed = da.random.default_rng(0).normal(size=(m, 2), chunks=(m // 50, 2)), np.arange(m) == 7
    sr.design_experiment(candidates[:1000], 4, effort=0)  # The imports of a first call would count.
    tracemalloc.start()
    try:
        design = sr.design_experiment(candidates, 4, fixed=fixed, effort=0, rng=0)
        assert len(design.indices) == 5 and repr(design).startswith("Design(5 of 1000000 chosen")
        assert tracemalloc.get_traced_memory()[1] < 6 * m
    finally:
        tracemalloc.stop()


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_long_results_touch_memory_only_where_they_are_not_zero():
    def resident():
        return 4096 * int(Path("/proc/self/statm").read_text().split()[1])

    before, z = resident(), untouched_zeros(10**7, np.intp)
    z[:: 10**5] = 2
    design = Design(z, 1.0, 1.0, z, 1.0, {}, "optimal")
    assert len(design.indices) == 200 and "200 of" in repr(design)
    assert resident() - before < z.nbytes / 10
    assert pickle.loads(pickle.dumps(untouched_zeros(3, float))).tolist() == [0, 0, 0]
