"""Experimental design beside AlgDesign's optFederov with its five starts, both run here on one thread.

It needs `Rscript` on the PATH, with the AlgDesign package. Both sides may run each row once. We run at the default
effort and at 0. A ratio is our value over AlgDesign's, so below 1 we are ahead. AlgDesign's seconds leave out
starting R and reading the pool, and R counts them in whole milliseconds. Where it stops at a singular design, it is
run again with `nullify=1` and then 2, and only the last run is timed. If all three fail, the ratio reads "no design".
"""

from _common import print_table, timed  # isort: skip

import argparse
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy.stats import gmean

import specround as sr
from experiment_pools import interactions, main_effects, mixture, response_surface

# The ratio beyond which a design counts as worse.
MARGIN = 1.002

FEDEROV = """
arguments <- commandArgs(TRUE)
shape <- as.integer(arguments[2:3])
pool <- as.data.frame(matrix(readBin(arguments[1], "double", prod(shape)), shape[1], byrow = TRUE))
suppressMessages(library(AlgDesign))
for (nullify in 0:2) {
  set.seed(1)
  seconds <- system.time(design <- try(silent = TRUE, optFederov(
    ~ . - 1, pool, nTrials = as.integer(arguments[4]), criterion = arguments[5], nRepeats = 5, nullify = nullify)))
  if (!inherits(design, "try-error")) break
}
cat(seconds[["user.self"]] + seconds[["sys.self"]], if (!inherits(design, "try-error")) design$rows - 1)
"""

# A name, the maker of the pool and its arguments, and the criterion and runs of each design.
POOLS = [
    ("main effects 2^7", main_effects, [2] * 7, "D8 A10 I13"),
    ("main effects 2^9", main_effects, [2] * 9, "D10 A11 I14"),
    ("main effects 2^10", main_effects, [2] * 10, "D11 A15 I12"),
    ("main effects 2^11", main_effects, [2] * 11, "D12 A12 I18"),
    ("main effects 2^12", main_effects, [2] * 12, "D13 A16 I13"),
    ("main effects 2^14", main_effects, [2] * 14, "D15 A20 D30"),
    ("main effects 2^15", main_effects, [2] * 15, "D16 I24"),
    ("main effects 2^17", main_effects, [2] * 17, "D20 A18"),
    ("main effects 3^5", main_effects, [3] * 5, "D11 A18 I15"),
    ("main effects 3^7", main_effects, [3] * 7, "D18 A15 I27"),
    ("main effects 3^9", main_effects, [3] * 9, "D27 A19"),
    ("main effects 4^5", main_effects, [4] * 5, "D16 A24 I32"),
    ("main effects 5^6", main_effects, [5] * 6, "D25 A50"),
    ("main effects 5^8", main_effects, [5] * 8, "D40"),
    ("main effects 2^2 5^2", main_effects, [2, 2, 5, 5], "D11 A20 I14"),
    ("main effects 2 3 4 5 6", main_effects, [2, 3, 4, 5, 6], "D16 A30 I60"),
    ("main effects 3^3 4^3", main_effects, [3, 3, 3, 4, 4, 4], "D24 A16 I48"),
    ("main effects 2^6 3^4", main_effects, [2] * 6 + [3] * 4, "D36 A18 I15"),
    ("main effects 2^4 3^3 4^2 6", main_effects, [2] * 4 + [3] * 3 + [4, 4, 6], "D22 I30"),
    ("interactions 2^7", interactions, [7], "D29 A36 I48"),
    ("interactions 2^8", interactions, [8], "D37 A48 I64"),
    ("interactions 2^10", interactions, [10], "D56 A70 D100"),
    ("interactions 2^12", interactions, [12], "D90"),
    ("quadratic 11^2", response_surface, [11] * 2, "D6 A12 I20"),
    ("quadratic 5^3", response_surface, [5] * 3, "D10 A15 I30"),
    ("quadratic 3^5", response_surface, [3] * 5, "D21 A26 I32"),
    ("quadratic 3^6", response_surface, [3] * 6, "D28 A40 I28"),
    ("quadratic 3^7", response_surface, [3] * 7, "D36 A54 I45"),
    ("quadratic 3^8", response_surface, [3] * 8, "D60"),
    ("quadratic 7^4", response_surface, [7] * 4, "D15 A24 I18"),
    ("quadratic 3^2 5^2 7^2", response_surface, [3, 3, 5, 5, 7, 7], "D28 I40"),
    ("quadratic 21^3", response_surface, [21] * 3, "D14 A10 I20"),
    ("quadratic 25^4", response_surface, [25] * 4, "D20 I15"),
    ("mixture of 3 in 20ths", mixture, [3, 20], "D6 A10 I15"),
    ("mixture of 4 in 12ths", mixture, [4, 12], "D14 A10 I20"),
    ("mixture of 5 in 16ths", mixture, [5, 16], "D15 A25 I20"),
    ("mixture of 6 in 20ths", mixture, [6, 20], "D30 I21"),
]


def federov(X, runs, criterion):
    """AlgDesign's value, infinite if it finds no design, and its CPU seconds."""
    with tempfile.TemporaryDirectory() as folder:
        script, pool = Path(folder, "federov.R"), Path(folder, "pool")
        script.write_text(FEDEROV)
        X.tofile(pool)
        command = ["Rscript", script, pool, *map(str, X.shape), str(runs), criterion]
        seconds, *rows = subprocess.check_output(command, text=True).split()
    z = np.bincount(np.array(rows, dtype=float).astype(int), minlength=len(X))
    return sr.evaluate_experiment(X, z, criterion=criterion), float(seconds)


def cases(most_rows):
    """The name, candidates, runs and criterion of each design."""
    for name, make, arguments, designs in POOLS:
        X = make(*arguments)
        if len(X) <= most_rows:
            yield from ((name, X, int(design[1:]), design[0]) for design in designs.split())


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--most-rows", type=int, default=400_000, help="skip larger pools, which take R minutes")
    parser.add_argument("--seed", type=int, default=0, help="our seed")
    arguments = parser.parse_args()
    if shutil.which("Rscript") is None:
        sys.exit("Rscript is not on the PATH")
    results = {"the default": [], "effort=0": []}

    def line(name, X, runs, criterion):
        value, theirs = federov(X, runs, criterion)
        cells = [name, f"{len(X)} by {X.shape[1]}", criterion, runs, theirs]
        for effort, kept in zip((1, 0), results.values(), strict=True):
            design, ours = timed(sr.design_experiment, X, runs, criterion=criterion, effort=effort, rng=arguments.seed)
            ratio = design.value / value
            kept += [(ratio, ours, theirs)] * (ratio > 0)
            cells += [f"{ratio:.4f}" if ratio else "no design", ours]
        return cells

    header = ["pool", "shape", "criterion", "runs", "its seconds", "ratio", "seconds", "ratio at effort=0", "seconds"]
    print_table(header, (line(*case) for case in cases(arguments.most_rows)))

    def summary(name):
        ratios, ours, theirs = np.transpose(results[name])
        counts = len(ratios), sum(ratios > MARGIN), sum(ratios < 1 / MARGIN), sum(ours > theirs)
        return name, *counts, gmean(ratios), ratios.max(), gmean(theirs / ours), ours.sum(), theirs.sum()

    header = ["call", "compared", "worse", "better", "slower", "mean ratio", "worst", "times faster", "seconds", "its"]
    print_table(header, map(summary, results))
    print(f"Means are geometric. Worse and better mean by more than {MARGIN - 1:.1%}.")


if __name__ == "__main__":
    main()
