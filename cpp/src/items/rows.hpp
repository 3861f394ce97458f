#pragma once

#include "items/items.hpp"

namespace specround {

/// The rows of a dense matrix.
class Rows final : public Items {
 public:
  /// Refers to the caller's matrix.
  explicit Rows(MatrixView rows) : columns_(rows.data, rows.cols, rows.rows) {}
  /// Owns the items, which are the columns of the argument.
  explicit Rows(Matrix columns);
  Rows(const Rows&) = delete;
  Rows& operator=(const Rows&) = delete;

  /// The n by m matrix whose columns are the items.
  [[nodiscard]] const Eigen::Map<const Matrix>& columns() const { return columns_; }

  [[nodiscard]] Index size() const override { return columns_.cols(); }
  [[nodiscard]] Index dimension() const override { return columns_.rows(); }
  [[nodiscard]] Matrix gather(Indices indices) const override;
  [[nodiscard]] Matrix project(ConstMatrixRef map, Indices indices) const override;
  [[nodiscard]] Matrix dots(ConstMatrixRef y) const override;
  [[nodiscard]] Vector forms(ConstMatrixRef a) const override;
  [[nodiscard]] Matrix gram(ConstVectorRef weights) const override;
  /// Makes a copy.
  [[nodiscard]] std::unique_ptr<Items> transformed(Matrix map) const override;

 private:
  Matrix storage_;
  Eigen::Map<const Matrix> columns_;
};

}  // namespace specround
