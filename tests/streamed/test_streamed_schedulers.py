"""Passes on threads and on a cluster, and how they stop."""

import math
import os

import dask
import dask.array as da
import numpy as np
import pytest
from dask.callbacks import Callback

import specround as sr

LAZY = da.random.default_rng(0).normal(size=(6000, 5), chunks=(500, 5))


@pytest.fixture(autouse=True)
def short_lists(list_length):
    list_length(60)


def design_of(candidates, **options):
    return sr.design_experiment(candidates, 12, **{"criterion": "A", "effort": 0.1, "rng": 0} | options)


def test_a_seed_gives_the_same_design_on_threads():
    with dask.config.set(scheduler="threads"):
        threaded = design_of(LAZY)
    serial = design_of(LAZY)
    assert np.array_equal(threaded.z, serial.z) and threaded.bound == serial.bound


def test_the_users_callbacks_see_the_passes():
    keys = []
    with Callback(pretask=lambda key, *_: keys.append(key)):
        sr.evaluate_experiment(LAZY, np.ones(6000))
    assert len(keys) >= 12


def test_progress_is_told_only_what_holds_for_the_pool():
    reports = []
    design = design_of(LAZY, progress=lambda *report: reports.append(report))
    assert list(dict.fromkeys(stage for stage, _, _ in reports)) == ["start", "relax", "improve", "done"]
    assert all(math.isnan(bound) or bound <= design.bound for _, _, bound in reports)
    assert reports[-1] == ("done", design.value, design.bound)


@pytest.mark.parametrize("criterion", "DE")
def test_without_time_the_first_pass_gives_the_answer(criterion, passes):
    design = design_of(LAZY, criterion=criterion, time_limit=0)
    assert len(passes) == 1 and design.status == "stopped" and design.cost == 12
    assert design.value == pytest.approx(sr.evaluate_experiment(LAZY.compute(), design.z, criterion=criterion))
    assert 0 < design.bound <= sr.relax.experiment(LAZY.compute(), 12, criterion=criterion).value


def test_a_stop_abandons_the_pass_under_way():
    reads = []
    counted = LAZY.map_blocks(lambda block: reads.append(1) or block, meta=np.empty((0, 5)))
    design = design_of(counted, progress=lambda *_: len(reads) >= 15)
    assert len(reads) == 15 and design.status == "stopped"


def test_a_cluster_matches_memory_and_survives_the_loss_of_a_worker(tmp_path):
    distributed = pytest.importorskip("distributed")
    fuse = tmp_path / "fuse"

    def fatal(block, block_id=None):
        """Ends the worker that reads the eighth chunk while the fuse is there."""
        if block_id[0] == 7 and fuse.exists():
            fuse.unlink()
            os._exit(1)
        return block

    stages = set()

    def light_the_fuse(stage, *_):
        if stage == "relax" and stage not in stages:
            fuse.touch()
        stages.add(stage)

    options = {"costs": 1 + np.arange(6000) % 2, "fixed": np.arange(6000) == 9}
    cluster = distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None, silence_logs=50
    )
    with cluster, distributed.Client(cluster) as client, dask.config.set(scheduler="distributed"):
        workers = set(client.nthreads())
        design = design_of(LAZY.map_blocks(fatal, meta=np.empty((0, 5))), progress=light_the_fuse, **options)
        assert len(workers - set(client.nthreads())) == 1
        with pytest.raises(ValueError, match="candidates must be finite"):
            design_of(LAZY * np.nan)
        client.wait_for_workers(2, timeout=120)  # A cluster may not close while it replaces a worker.
    assert np.array_equal(design.z, design_of(LAZY, **options).z)
    assert design.value <= 1.005 * design_of(LAZY.compute(), **options).value
    assert design.bound >= 0.99 * sr.relax.experiment(LAZY.compute(), 12, criterion="A", **options).bound
