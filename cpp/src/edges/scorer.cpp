#include "edges/scorer.hpp"

#include <cmath>
#include <utility>

namespace specround::edges {

Scorer::Scorer(const Problem& problem, Monitor& monitor, Matrix potentials) : problem_(problem), monitor_(monitor) {
  if (!problem.pattern) approximate_.emplace(problem.graph, problem.ranks, polling(monitor));
  if (problem.objective.is_smooth) {
    estimate_.potentials = std::move(potentials);
    return;
  }
  loads_.emplace(problem.graph.n_nodes, monitor.seed(), std::move(potentials));
  if (!problem.pattern) return;
  exact_.emplace(*problem.pattern, polling(monitor));
  eigenvalue_ = problem.sparse_objective(Accuracy::kSearch, monitor);
}

// An energy is least at the solution, so its error is the square of that in the potentials.
Vector Scorer::step(ConstVectorRef x, double slack, Pace pace) {
  const Graph& graph = problem_.graph;
  if (exact_) exact_->factor({problem_.conductances(x)});
  if (approximate_) approximate_->factor(problem_.conductances(x));
  Vector scores;
  if (loads_) {
    const auto solve = [&](const Matrix& loads, Matrix& potentials) {
      if (approximate_) {
        approximate_->solve(loads, potentials, std::sqrt(slack));
      } else {
        exact_->solve(potentials = loads);
      }
    };
    scores = squared_drops(graph, loads_->step(solve, pace));
  } else if (approximate_) {
    problem_.objective.refine(*approximate_, problem_.pairs, std::sqrt(slack), estimate_);
    scores = estimate_.slopes / estimate_.loss;
  } else {
    estimate_.loss = problem_.loss(x, scores, monitor_);
    return scores * (1 / estimate_.loss);
  }
  for (Index e = 0; e < graph.n_edges(); ++e) scores[e] *= graph.weight(e);
  return scores;
}

double Scorer::merit(ConstVectorRef x, double slack) {
  if (eigenvalue_) return 1 / eigenvalue_->evaluate(problem_.conductances(x));
  if (loads_ && approximate_) {
    estimate_.potentials = loads_->loads();
    problem_.objective.refine(*approximate_, problem_.pairs, std::sqrt(slack), estimate_);
  }
  return 1 / estimate_.loss;
}

}  // namespace specround::edges
