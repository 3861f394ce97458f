"""Every bound and every "optimal" of branch and bound, against all designs in literal NumPy."""

import warnings

import numpy as np
import pytest

import specround as sr
from proof_cases import OBJECTIVES, OPTIONS, random_experiment, random_selection, stop_within_the_proof

pytestmark = pytest.mark.usefixtures("bare_tree")

EDGE_OPTIONS = ["costs", "fixed", "constraints"]


def check(call, best, rng, as_loss=lambda value: value):
    if best == np.inf:
        with pytest.raises(sr.InfeasibleError):
            call(gap=0, effort=0, rng=0)
        return
    design = call(gap=0, effort=0, rng=0)
    assert design.status == "optimal"
    assert as_loss(design.value) == pytest.approx(best, rel=2e-9)

    gap = 10 ** rng.uniform(-3, -0.7)
    design = call(gap=gap, effort=0, rng=0)
    assert design.efficiency >= 1 - gap
    assert as_loss(design.bound) <= best * (1 + 2e-9)

    # The work that an effort allows runs out at some node, and so does the time.
    for ending in [{"effort": 10 ** rng.uniform(-2.7, -1.7)}, stop_within_the_proof(rng) | {"effort": 0}]:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "the answer misses")
            design = call(rng=0, **ending)
        assert as_loss(design.bound) <= best * (1 + 2e-9)


@pytest.mark.filterwarnings("ignore:the design spends")
@pytest.mark.parametrize("options", [[], *([name] for name in OPTIONS), OPTIONS], ids="+".join)
@pytest.mark.parametrize("criterion", "ADEVG")
def test_experiments(criterion, options, seeds=range(4)):
    for seed in seeds:
        rng = np.random.default_rng([seed, ord(criterion), len("".join(options))])
        check(*random_experiment(rng, criterion, options), rng)


@pytest.mark.parametrize("options", [[], *([name] for name in EDGE_OPTIONS), EDGE_OPTIONS], ids="+".join)
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_edges(objective, options, seeds=range(4)):
    for seed in seeds:
        rng = np.random.default_rng([seed, len(objective), len("".join(options))])
        check(*random_selection(rng, objective, options), rng, lambda v: v if "resistance" in objective else 1 / v)
