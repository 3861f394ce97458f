"""The paper's rounding in plain NumPy, which tests and benchmarks hold the core against."""

import numpy as np
import scipy.linalg
from scipy.optimize import brentq


def whiten(vectors, x):
    """The rows in coordinates of the range of M(x) in which it is the identity."""
    scales = np.abs(vectors[x > 0]).max(axis=0, initial=0)
    vectors = vectors[:, scales > 0] / scales[scales > 0]
    if vectors.size == 0:
        return vectors
    _, singular, right = np.linalg.svd(np.sqrt(x)[:, None] * vectors, full_matrices=False)
    kept = singular > 1e-11 * singular[0]
    return vectors @ right[kept].T / singular[kept]


def relative_spectrum(vectors, x, z):
    """The eigenvalues of M(z) relative to M(x), ascending."""
    white = whiten(np.asarray(vectors, dtype=float), np.asarray(x, dtype=float))
    return np.linalg.eigvalsh((white.T * z) @ white)


def edge_vectors(graph):
    """The m by n matrix of sqrt(w) (e_u - e_v)."""
    identity = np.eye(graph.n_nodes)
    return np.sqrt(graph.weights)[:, None] * (identity[graph.edges[:, 0]] - identity[graph.edges[:, 1]])


def action_roots(eigenvalues, alpha):
    """The eigenvalues of A^(1/2) = (alpha Z - l I)^-1, where l makes the trace of A one."""
    heights = alpha * (eigenvalues - eigenvalues.min())
    gap = brentq(lambda gap: np.sum((heights + gap) ** -2.0) - 1, 0.5, np.sqrt(len(heights)) + 1, xtol=1e-13)
    return 1 / (heights + gap)


class Step:
    """One iteration's action matrix and probabilities, for whitened rows and their chosen sum."""

    def __init__(self, white, x, chosen, eps, matrix=None):
        m, n = white.shape
        self.alpha, self.k = np.sqrt(n) / eps, m + 2 * n / eps
        self.x, self.chosen = x, chosen
        self.eigenvalues, basis = np.linalg.eigh(white[chosen].T @ white[chosen] if matrix is None else matrix)
        self.roots = action_roots(self.eigenvalues, self.alpha)
        self._squares = np.square(white @ basis)
        self.scores = 2 * self.alpha * (self._squares @ self.roots)

    @property
    def gains(self):
        """<v v^T, A> for each row."""
        return self._squares @ self.roots**2

    @property
    def probabilities(self):
        """Of removing each chosen row, and of adding each other one."""
        removal = np.where(self.scores < 0.5, (1 - self.x) * (1 - self.scores), 0)
        return np.where(self.chosen, removal, self.x * (1 + self.scores)) / self.k


def swap_process(white, x, eps, rng, max_moves=np.inf):
    """The Iterative Randomized Swapping Algorithm: z, iterations and moves. Idle iterations recompute nothing."""
    chosen = rng.random(len(x)) < x
    matrix = white[chosen].T @ white[chosen]
    n_iter = n_moves = 0
    while n_moves < max_moves and (step := Step(white, x, chosen, eps, matrix)).eigenvalues[0] < 1 - 2 * eps:
        probabilities = step.probabilities
        laws = np.cumsum(probabilities * chosen), np.cumsum(probabilities * ~chosen)
        moves = []
        while not moves:
            n_iter += 1
            moves = [i for law in laws if (i := np.searchsorted(law, rng.random(), side="right")) < len(x)]
        for i in moves:
            matrix += (-1 if chosen[i] else 1) * np.outer(white[i], white[i])
            chosen[i] = not chosen[i]
        n_moves += len(moves)
    return chosen.astype(int), n_iter, n_moves


def exact_process(white, x, eps, rng):
    """Exact One-Sided Spectral Rounding, for small rows that span."""
    y, shrunk = x / (1 - 2 * eps), np.sqrt(1 - 2 * eps) * white
    big = y > 1
    rest = np.eye(white.shape[1]) - (shrunk[big].T * y[big]) @ shrunk[big]
    small = shrunk[~big] @ np.linalg.inv(scipy.linalg.sqrtm(rest))
    z = big.astype(int)
    z[~big], n_iter, n_moves = swap_process(small, y[~big], eps, rng)
    return z, n_iter, n_moves
