#include "linalg/spectrum.hpp"

#include <doctest/doctest.h>

#include "fixtures.hpp"
#include "linalg/rank_one.hpp"

namespace specround {
namespace {

// (Z - b I)^-1 with the Frobenius norm alpha, by bisection.
Matrix resolvent_at_barrier(const Matrix& z, double alpha) {
  const auto [values, vectors] = eigenpairs(z);
  double low = values[0] - 100;
  double high = values[0];
  for (int step = 0; step < 100; ++step) {
    const double middle = (low + high) / 2;
    ((values.array() - middle).inverse().matrix().norm() > alpha ? high : low) = middle;
  }
  return product(vectors * (values.array() - low).inverse().matrix().asDiagonal(), vectors, Op::kPlain,
                 Op::kTransposed);
}

TEST_CASE("a rank-one update gives orthogonal eigenvectors, also for repeated and clustered values") {
  Random random(1);
  for (const Index n : {1, 2, 3, 12}) {
    for (const double spacing : {0.0, 1e-14, 1e-9, 1.0}) {
      for (const double sign : {1.0, -1.0}) {
        const Vector d = Vector::NullaryExpr(n, [&](Index k) { return (k < n / 2 ? 0 : 1) + (spacing * k); });
        Vector y = gaussian(n, 1, random);
        if (n > 3) y[4] = 0;
        const auto [values, vectors] = rank_one_eigenpairs(d, y, sign);
        const Matrix matrix = Matrix(d.asDiagonal()) + sign * y * y.transpose();
        CHECK((product(matrix, vectors) - vectors * values.asDiagonal()).norm() <= 1e-13 * (1 + matrix.norm()));
        CHECK(product(vectors, vectors, Op::kTransposed).isIdentity(1e-13));
        CHECK(std::is_sorted(values.begin(), values.end()));
      }
    }
  }
}

TEST_CASE("both forms of update follow a fresh decomposition") {
  const Index n = 20;
  const double alpha = 45;
  for (const Index max_pending : {0, 1, 7, 60}) {
    Random random(2);
    Matrix z = Matrix::Zero(n, n);
    Spectrum spectrum(z, Matrix::Identity(n, n), alpha, max_pending);
    for (int step = 0; step < 120; ++step) {
      Vector v = gaussian(n, 1, random) / 9;
      const double sign = step % 5 == 4 ? -1 : 1;
      if (sign < 0) v *= std::sqrt(0.2 / spectrum.forms(product(spectrum.map(), v))[0]);
      spectrum.update(product(spectrum.map(), v).col(0), sign);
      spectrum.place_barrier();
      z += sign * v * v.transpose();

      const Matrix g = resolvent_at_barrier(z, alpha);
      const Vector probe = gaussian(n, 1, random);
      CHECK(spectrum.forms(product(spectrum.map(), probe))[0] == doctest::Approx(probe.dot(g * probe)).epsilon(1e-6));
      CHECK(spectrum.trace() == doctest::Approx(g.trace()).epsilon(1e-6));
      CHECK(spectrum.norm_bound() >= eigenvalues(g).maxCoeff() * (1 - 1e-6));
      const double reference_form = spectrum.reference().dot(product(spectrum.map(), probe).col(0).cwiseAbs2());
      CHECK(probe.dot(g * probe) <= spectrum.reference_factor() * spectrum.norm_bound() * reference_form);
      CHECK_FALSE(spectrum.reaches(eigenvalues(z)[0] + 1e-7));
    }
    CHECK(spectrum.reaches(eigenvalues(z)[0] - 1e-7));
  }
}

}  // namespace
}  // namespace specround
