"""Draws overview.png, beside this file, from generated data."""

import itertools
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import scipy.spatial

import specround as sr

plt.rcParams["axes.titlesize"] = "medium"
figure, (left, right) = plt.subplots(1, 2, figsize=(8.4, 3.7), width_ratios=[1, 1.35], layout="constrained")

# A quadratic model in two factors, where the corner with both high is out of bounds.
heat, time = np.array([p for p in itertools.product(np.linspace(-1, 1, 17), repeat=2) if sum(p) <= 1]).T
pool = np.column_stack([np.ones_like(heat), heat, time, heat * time, heat**2, time**2])
sr.plot.experiment(pool, sr.design_experiment(pool, 15, max_repeats=None, rng=0), ax=left)
left.set(xlabel="heat", ylabel="time", xticks=[-1, 0, 1], yticks=[-1, 0, 1])

# The cheapest network that survives the loss of any link, with no two sites too far apart electrically.
rng = np.random.default_rng(0)
sites = np.array(list(itertools.product(range(9), range(6)))) + rng.uniform(-0.42, 0.42, (54, 2))
links = scipy.spatial.KDTree(sites).query_pairs(1.9, output_type="ndarray")
graph = sr.Graph(links, costs=np.linalg.norm(sites[links[:, 0]] - sites[links[:, 1]], axis=1))
sr.plot.network(graph, sr.design_network(graph, connectivity=2, max_resistance=4, rng=0), positions=sites, ax=right)

figure.savefig(Path(__file__).with_suffix(".png"), dpi=100)
