// Lau and Zhou's Greedy Additive Spectral Sparsification.
//
// With F_e = diag(L - m L_e, L+ - m L+_e), where + marks a signless Laplacian, each step forms the action matrix
// A = (alpha sum of F_e over the kept edges + l I)^-2 of trace 1, and keeps the new edge with the largest <A, F_e>. The
// paper's F_e has a further multiple of I, which only moves l.
#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "linalg/dense.hpp"
#include "sparsify/methods.hpp"

namespace specround::sparsifier {
namespace {

/// The paper's q, with which its bound on the width of a step holds for eps up to 1/3.
constexpr double kLearningRate = 0.25;
/// Scores that differ by less than this share are tied, so that rounding error does not choose between like edges.
constexpr double kTie = 1e-9;
constexpr int kMostNewtonSteps = 100;

/// The two diagonal blocks: that of the Laplacian, and that of the signless Laplacian.
using Blocks = std::array<Matrix, 2>;

void add_edge(Blocks& blocks, std::array<Index, 2> ends, double weight) {
  const auto [u, v] = ends;
  for (const int k : {0, 1}) {
    blocks[k](u, u) += weight;
    blocks[k](v, v) += weight;
    blocks[k](u, v) = blocks[k](v, u) += k == 0 ? -weight : weight;
  }
}

/// The l with sum (value + l)^-2 = 1. The sum to the power -1/2 is concave in l, so Newton's method climbs to it.
double normalising_shift(const Eigen::ArrayXd& values) {
  double shift = 1 - values.minCoeff();
  for (int step = 0; step < kMostNewtonSteps; ++step) {
    const Eigen::ArrayXd inverse = (values + shift).inverse();
    const double trace = inverse.square().sum();
    const double next = shift + (trace * (std::sqrt(trace) - 1) / inverse.cube().sum());
    if (next <= shift) break;
    shift = next;
  }
  return shift;
}

Blocks action_matrix(const Blocks& feedback) {
  const std::array spectra{eigenpairs(feedback[0]), eigenpairs(feedback[1])};
  const Index n = feedback[0].rows();
  const double shift = normalising_shift((Vector(2 * n) << spectra[0].values, spectra[1].values).finished());
  Blocks action{Matrix(n, n), Matrix(n, n)};
  for (const int k : {0, 1}) {
    const Vector roots = (spectra[k].values.array() + shift).inverse();
    syrk(spectra[k].vectors * roots.asDiagonal(), Op::kPlain, action[k]);
  }
  return action;
}

/// The position in `open` of the edge with the least <A, diag(L_e, L+_e)>, and of tied ones the first.
///
/// The paper's edges weigh alike, and its rule alone would take light ones only. So the choice is among the edges that
/// bring the mean weight of those kept towards that of all, if there are any: with equal weights, among all.
Index best_edge(const Graph& graph, const std::vector<Index>& open, const Blocks& action, double mean, double surplus) {
  const auto& [b, c] = action;
  Index best = 0;
  std::pair least(true, kInfinity);
  for (Index i = 0; i < std::ssize(open); ++i) {
    const auto [u, v] = graph.edges[open[i]];
    const double weight = graph.weights[open[i]];
    const bool strays = surplus < 0 ? weight < mean : weight > mean;
    const double score = weight * (b(u, u) + b(v, v) - (2 * b(u, v)) + c(u, u) + c(v, v) + (2 * c(u, v)));
    if (std::pair(strays, score * (1 + kTie)) >= least) continue;
    least = {strays, score};
    best = i;
  }
  return best;
}

}  // namespace

Mask keep_greedily(const Problem& problem, Monitor& monitor) {
  const Graph& graph = problem.graph;
  const auto weights = as_vector(graph.weights);
  const auto m = static_cast<double>(graph.n_edges());
  const double mean = weights.mean();
  // alpha = q eps / sqrt(d m), with weights in units of their weighted mean. The largest degree d is 1.
  const double eps = std::sqrt(static_cast<double>(graph.n_nodes) / static_cast<double>(problem.n_kept));
  const double alpha = mean > 0 ? kLearningRate * eps / std::sqrt(weights.squaredNorm() / mean) : 0.0;

  Blocks feedback{Matrix::Zero(graph.n_nodes, graph.n_nodes), Matrix::Zero(graph.n_nodes, graph.n_nodes)};
  Blocks whole = feedback;
  for (Index e = 0; e < graph.n_edges(); ++e) add_edge(whole, graph.edges[e], weights[e]);
  Mask kept(graph.n_edges(), 0);
  Index remaining = problem.n_kept;
  double surplus = 0;
  const auto keep = [&](Index e) {
    for (const int k : {0, 1}) feedback[k] += alpha * whole[k];
    add_edge(feedback, graph.edges[e], -alpha * m * weights[e]);
    surplus += weights[e] - mean;
    kept[e] = 1;
    --remaining;
  };

  std::vector<Index> open;  // In the caller's order, which breaks ties.
  for (Index e = 0; e < graph.n_edges(); ++e) graph.is_fixed(e) ? keep(e) : open.push_back(e);
  std::ranges::sort(open, {}, [&](Index e) { return problem.origin[e]; });
  monitor.report({.stage = "greedy"});
  while (remaining > 0 && !monitor.should_stop()) {
    const Index best = best_edge(graph, open, action_matrix(feedback), mean, surplus);
    keep(open[best]);
    open.erase(open.begin() + best);
  }
  // After a stop, a sample makes up the number.
  Random(0).shuffle(open);
  for (Index i = 0; i < remaining; ++i) kept[open[i]] = 1;
  return kept;
}

}  // namespace specround::sparsifier
