#pragma once

#include <memory>
#include <vector>

#include "exchange/backend.hpp"
#include "exchange/sparse/objective.hpp"
#include "exchange/sparse/windows.hpp"

namespace specround::exchange {

/// The back end for graphs, which factors the sparse Laplacian once for each list and holds no matrix larger than the
/// factor and the list's kernels. It adds a window of neighbouring edges to every list.
class SparseBackend final : public Backend {
 public:
  /// Refers to the graph.
  SparseBackend(const Graph& graph, std::unique_ptr<SparseObjective> objective, Windows windows)
      : graph_(graph), objective_(std::move(objective)), windows_(std::move(windows)) {}

  double evaluate(const Counts& counts) override;
  bool price(Random& random, PoolPrices& prices) override;
  void revise(std::vector<Index>& list, const PoolPrices& prices, Random& random) override;
  void open(std::span<const Index> list, Index n_held, PriceTable& table) override;
  void follow(Move move, PriceTable& table) override;

 private:
  struct Change {
    Index slot;
    double sign;
  };

  void add_rows(Index first, Index count, PriceTable& table);
  [[nodiscard]] bool is_trace() const { return surrogate_.slopes.size() > 0; }
  /// The factor on C that makes tr(C H) the dimension, as the price table expects.
  [[nodiscard]] double trace_scale() const { return static_cast<double>(graph_.n_nodes) / surrogate_.trace; }

  const Graph& graph_;
  std::unique_ptr<SparseObjective> objective_;
  Windows windows_;
  Counts counts_;             ///< The design last evaluated,
  double value_ = kInfinity;  ///< and its value.
  Linearisation surrogate_;

  std::vector<Index> list_;
  Vector roots_;  ///< Of the listed edges' weights.
  std::vector<Change> changes_;
  Matrix p_, q_;
};

}  // namespace specround::exchange
