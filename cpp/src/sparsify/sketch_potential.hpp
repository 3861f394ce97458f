#pragma once

#include <vector>

#include "sparsify/sweep.hpp"

namespace specround::sparsifier {

/// A quadratic model of tr E^(2p + 2), from a few random probes G, in time and memory linear in the edges.
///
/// With Y = E^p G, the slope along an edge b is b^T E^(2p + 1) b, which (Y^T b) . (Y^T E b) estimates. The second-order
/// term of a change D is taken to be `damping` times the sum of h_v |D e_v|^2, where h_v = |Y^T e_v|^2 estimates how
/// much of the extreme eigenvectors lies at v. Estimates are averaged over refreshes, which quietens them.
class SketchPotential final : public Potential {
 public:
  explicit SketchPotential(const Subgraph& subgraph);

  /// Takes the model at the present subgraph, whose discrepancy has about that norm.
  void refresh(int power, double norm, double damping, Random& random, Monitor& monitor);

  [[nodiscard]] double price(const Swaps& move) const override;
  void apply(const Swaps& move) override;

 private:
  struct Vertex {
    float mass = 0;   ///< h_v.
    float drift = 0;  ///< Of the diagonal entry, since the refresh.
  };

  const Subgraph& subgraph_;
  double damping_ = 0;
  std::vector<float> slopes_;
  std::vector<Vertex> vertices_;
};

}  // namespace specround::sparsifier
