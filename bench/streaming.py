"""Designs from Dask arrays: time, memory and passes, and the quality beside that in memory.

`gaussian`: 100 runs from 2 * 10^7 Gaussian rows in dimension 20, which are generated anew in each pass, in Dask's
default chunks; with --full also from 10^8 rows. The unit of time is one computation of `X.T @ X`. Each case runs in a
new process on one thread, and memory is the peak of that process. The targets are an efficiency of 0.97, 1 GB and 25
units, and at most 6 times the time for 5 times the rows.

`quality`: pools that fit in memory, in 16 chunks. Ratios are to the same call on the NumPy array.
"""

import _common as common  # isort: skip

import dask
import dask.array as da
import numpy as np

import specround as sr
from experiment_pools import main_effects, response_surface


def counted_design(candidates, budget, **options):
    """The design, its seconds, and how often the array was read."""
    reads = []
    counted = candidates.map_blocks(lambda block: reads.append(None) or block, meta=np.empty((0, 0)))
    with dask.config.set(scheduler="synchronous"):
        design, seconds = common.timed(sr.design_experiment, counted, budget, rng=0, **options)
    return design, seconds, len(reads) // candidates.npartitions


def gaussian_case(m, criterion):
    candidates = da.random.default_rng(0).standard_normal((m, 20))
    design, seconds, n_passes = counted_design(candidates, 100, criterion=criterion)
    assert len(design.indices) == 100
    gigabytes = common.peak_memory() / 1e9
    _, unit = common.timed((candidates.T @ candidates).compute, scheduler="synchronous")
    return design.efficiency, gigabytes, n_passes, seconds, seconds / unit


def gaussian(arguments):
    def rows():
        for criterion in "DA":
            first = None
            for m in (2 * 10**7, 10**8) if arguments.full else (2 * 10**7,):
                *figures, seconds, units = common.in_new_process(gaussian_case, m, criterion)
                first = first or seconds
                yield f"{m:.0e}", criterion, *figures, seconds, units, seconds / first

    common.print_table(["rows", "criterion", "efficiency", "GB", "passes", "seconds", "units", "growth"], rows())


def quality(_):
    rng = np.random.default_rng(0)
    surface, heavy = response_surface(*[5] * 7), rng.standard_t(3, size=(200_000, 10))
    pools = {
        "2^18 main effects": (main_effects(*[2] * 18), 24, {}),
        "5^7 quadratic": (surface, 50, {}),
        "5^7 quadratic, shuffled": (rng.permutation(surface), 50, {}),
        "degree 7 on a line": (np.vander(np.linspace(-1, 1, 400_001), 8), 16, {"max_repeats": None}),
        "heavy tails, with costs": (heavy, 60, {"costs": rng.lognormal(size=len(heavy))}),
    }

    def rows():
        for name, (pool, budget, options) in pools.items():
            candidates = da.from_array(pool, chunks=(-(-len(pool) // 16), -1), name=False)
            for criterion in "DAVE":
                design, _, n_passes = counted_design(candidates, budget, criterion=criterion, **options)
                held = sr.design_experiment(pool, budget, criterion=criterion, rng=0, **options)
                yield name, criterion, n_passes, design.value / held.value, design.bound / held.bound

    common.print_table(["pool", "criterion", "passes", "value ratio", "bound ratio"], rows())


if __name__ == "__main__":
    common.main(__doc__, {"gaussian": gaussian, "quality": quality})
