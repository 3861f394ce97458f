#pragma once

#include <optional>
#include <vector>

#include "exchange/backend.hpp"
#include "experiment/model.hpp"

namespace specround::experiment {

/// The rows of a large pool that the search sees, in white coordinates; all rows of a small one.
///
/// Its counts are what is added to the fixed rows. Rows keep their places as the set grows.
class WorkingSet {
 public:
  /// Begins with the rows that `x` favours, those that would gain most at `x`, and those of `start`. Both are over the
  /// pool and leave out the fixed runs.
  WorkingSet(const Model& model, const Vector& x, const Counts& start, Random& random, Monitor& monitor);

  [[nodiscard]] const Model& model() const { return model_; }
  [[nodiscard]] Index size() const { return std::ssize(members_); }
  [[nodiscard]] bool is_whole_pool() const { return size() == model_.pool().size(); }
  [[nodiscard]] const Rows& items() const { return *items_; }
  [[nodiscard]] const exchange::Limits& limits() const { return limits_; }
  [[nodiscard]] std::unique_ptr<exchange::Backend> backend() const;

  /// The entries of a vector over the pool that belong to the set.
  [[nodiscard]] Vector restrict(const Vector& values) const { return values(members_); }
  /// The design over the pool, fixed rows included.
  [[nodiscard]] Counts expand(const Counts& counts) const;
  /// The objective of a nonsingular design over the whole pool, which for G may exceed that over the set.
  [[nodiscard]] double confirm(const Counts& counts, double value) const;

  /// Prices the whole pool at a design, and lets in those of the best rows that are missing. Returns whether any were.
  bool grow(const Counts& counts, Random& random);

 private:
  [[nodiscard]] std::optional<Matrix> whitener(const Matrix& added) const;
  void admit_best(const Matrix& added, Index count, Random& random);
  void admit_largest(const Vector& scores, Index count);
  void admit(Indices rows);
  void gather();

  const Model& model_;
  Monitor& monitor_;
  std::vector<Index> everything_;
  std::vector<Index> members_;
  std::vector<bool> is_member_;
  std::unique_ptr<Rows> items_;
  exchange::Limits limits_;
};

}  // namespace specround::experiment
