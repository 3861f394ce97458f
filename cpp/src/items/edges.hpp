#pragma once

#include "items/items.hpp"

namespace specround {

/// The edges of a graph as the items sqrt(w) (e_u - e_v), with the last vertex grounded: its coordinate is left out,
/// so M(z) is the Laplacian without its last row and column, and is nonsingular just when z connects the graph.
/// Refers to the graph.
class Edges final : public Items {
 public:
  explicit Edges(const Graph& graph) : graph_(graph) {}

  [[nodiscard]] const Graph& graph() const { return graph_; }

  [[nodiscard]] Index size() const override { return graph_.n_edges(); }
  [[nodiscard]] Index dimension() const override { return graph_.n_nodes > 0 ? graph_.n_nodes - 1 : 0; }
  [[nodiscard]] Index n_entries() const override { return 2; }
  [[nodiscard]] Matrix gather(Indices indices) const override;
  [[nodiscard]] Matrix project(ConstMatrixRef map, Indices indices) const override;
  [[nodiscard]] Matrix dots(ConstMatrixRef y) const override;
  [[nodiscard]] Vector forms(ConstMatrixRef a) const override;
  [[nodiscard]] Matrix gram(ConstVectorRef weights) const override;
  /// Leaves out one vertex of each component.
  [[nodiscard]] Vector coordinate_scales(ConstVectorRef weights) const override;
  [[nodiscard]] Matrix scaled_gram(ConstVectorRef weights, ConstVectorRef scales, Monitor& monitor) const override;

 private:
  /// Calls visit(coordinate, value) for the non-zero entries of an item, of which there are at most two.
  template <class Visit>
  void for_each_entry(Index e, Visit visit) const;

  const Graph& graph_;
};

}  // namespace specround
