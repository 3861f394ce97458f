#include "linalg/spectrum.hpp"

#include <doctest/doctest.h>

#include "fixtures.hpp"
#include "items/rows.hpp"
#include "linalg/laplacian_update.hpp"
#include "linalg/rank_one.hpp"
#include "linalg/tearing.hpp"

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

TEST_CASE("products and inverse factors are right on both sides of the small kernels' limits") {
  Random random(0);
  for (const Index n : {1, 3, 4, 5, 11, 63, 64, 65}) {
    const Matrix a = gaussian(n + 2, n + 7, random), b = gaussian(9, n, random);
    const auto corner = a.topLeftCorner(n, n);
    Matrix c = Matrix::Ones(n, 9);
    gemm(corner, Op::kTransposed, b, Op::kTransposed, c, 2, -1);
    CHECK((c.array() + 1).matrix().isApprox(2 * corner.transpose().lazyProduct(b.transpose())));

    const Matrix gram = a.topRows(n).lazyProduct(a.topRows(n).transpose());
    Matrix whitener = gram, negated = -gram;
    REQUIRE(invert_factor(whitener));
    CHECK(whitener.isLowerTriangular(0));
    CHECK(product(product(whitener, gram), whitener, Op::kPlain, Op::kTransposed).isIdentity(1e-10));
    CHECK_FALSE(invert_factor(negated));
  }
}

TEST_CASE("rows are projected alike by thin maps and by thick ones") {
  Random random(0);
  const Matrix columns = gaussian(53, 40, random), map = gaussian(30, 53, random);
  const Rows rows(columns);
  for (const Index height : {0, 1, 12, 13, 26, 27}) {
    for (const Index count : {0, 1, 4, 21}) {
      std::vector<Index> listed(count);
      for (Index& i : listed) i = random.below(40);
      const auto thin = map.middleRows(2, height);
      CHECK(rows.project(thin, listed).isApprox(product(thin, rows.gather(listed))));
    }
  }
}

TEST_CASE("tearing keeps the matrix, and no diagonal entry falls far below the spectrum") {
  Random random(5);
  Monitor monitor({.threads = 2});
  const double slack = 1e-3;
  for (const Index n : {9, 65, 66, 270}) {
    const Matrix factor = gaussian(n, n / 2, random), zero = Matrix::Zero(n, n);
    const Matrix singular = product(factor, factor, Op::kPlain, Op::kTransposed) / n;
    for (const Matrix& z : {singular, zero, Matrix(Matrix::Identity(n, n) + Matrix::Ones(n, n))}) {
      Matrix basis = Matrix::Identity(n, n);
      const auto [diagonal, couplings, least] = tear(z, 4, slack, basis, monitor);
      Matrix torn = diagonal.asDiagonal();
      syrk(couplings, Op::kPlain, torn, 1, 1);
      CHECK((product(basis, product(torn, basis), Op::kTransposed) - z).norm() <= 1e-11 * (1 + z.norm()));
      CHECK(product(basis, basis, Op::kTransposed).isIdentity(1e-12));
      CHECK(std::is_sorted(diagonal.begin(), diagonal.end()));
      const double exact = eigenvalues(z)[0];
      CHECK(least <= exact + 1e-12);
      CHECK(std::min(least, diagonal[0]) >= exact - slack);
    }
  }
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

TEST_CASE("eigenvectors stay orthogonal where large terms of the secular equation cancel beside two close poles") {
  for (const double gap : {1e-2, 1e-4, 1e-6, 1e-7, 1e-8}) {
    const Vector d{{1.0, 2 - gap, 2 + gap, 10.0 / 3}}, y{{2.0, gap, gap, 2.0}};
    const Matrix vectors = rank_one_eigenpairs(d, y, 1).vectors;
    CHECK(product(vectors, vectors, Op::kTransposed).isIdentity(1e-14));
  }
}

// y^T G y, as exactly as the spectrum can give it.
double sharp_form(Spectrum& spectrum, const Vector& v) {
  while (spectrum.sharpen()) continue;
  return spectrum.form(product(spectrum.map(), v).col(0)).high;
}

bool encloses(Enclosure enclosure, double value) {
  return enclosure.low <= value * (1 + 1e-9) && value * (1 - 1e-9) <= enclosure.high;
}

TEST_CASE("both forms of update follow a fresh decomposition") {
  Monitor monitor({});
  // The last is large enough to be torn.
  for (const auto& [n, max_pending] : {std::pair<Index, Index>(20, 0), {20, 1}, {20, 7}, {20, 60}, {64, 24}}) {
    const double alpha = 10 * std::sqrt(n);
    Random random(2);
    Matrix z = Matrix::Zero(n, n);
    Spectrum spectrum(z, Matrix::Identity(n, n), alpha, max_pending, monitor);
    for (int step = 0; step < 120; ++step) {
      Vector v = gaussian(n, 1, random) / 9;
      const double sign = step % 5 == 4 ? -1 : 1;
      if (sign < 0) v *= std::sqrt(0.2 / sharp_form(spectrum, v));
      spectrum.update(product(spectrum.map(), v).col(0), sign);
      spectrum.place_barrier();
      z += sign * v * v.transpose();

      const Matrix g = resolvent_at_barrier(z, alpha);
      const Vector probe = gaussian(n, 1, random), y = product(spectrum.map(), probe);
      const double form = probe.dot(g * probe);
      CHECK(encloses(spectrum.form(y), form));
      for (const Enclosure& rough : spectrum.rough_forms(y.replicate<1, 4>())) CHECK(encloses(rough, form));
      CHECK(encloses(spectrum.trace(), g.trace()));
      CHECK(spectrum.norm_bound() >= eigenvalues(g).maxCoeff() * (1 - 1e-9));
      const Matrix scaled = spectrum.reference().cwiseSqrt().cwiseInverse().asDiagonal() * spectrum.map();
      CHECK(eigenvalues(product(product(scaled, g), scaled, Op::kPlain, Op::kTransposed)).maxCoeff() <=
            spectrum.reference_factor() * spectrum.norm_bound() * (1 + 1e-9));
      CHECK_FALSE(spectrum.reaches(eigenvalues(z)[0] + 1e-7));
      if (step % 10 == 0) CHECK(sharp_form(spectrum, probe) == doctest::Approx(form).epsilon(1e-6));
    }
    CHECK(spectrum.reaches(eigenvalues(z)[0] - 1e-7));
  }
}

// The root G / alpha of the paper's action matrix, read off the spectrum's quadratic form.
Matrix action_root(Spectrum& spectrum, Index n, double alpha) {
  return Matrix::NullaryExpr(n, n, [&](Index i, Index j) {
    const Vector a = Vector::Unit(n, i), b = Vector::Unit(n, j);
    return (sharp_form(spectrum, a + b) - sharp_form(spectrum, a - b)) / (4 * alpha);
  });
}

TEST_CASE("the action matrix obeys the regret bound and the cospectral lemma") {
  const Index n = 4;
  const double root_n = 2;
  const double alpha = 30;
  for (const Index max_pending : {0, 5}) {
    Random random(3);
    Monitor monitor({});
    Matrix z = Matrix::Zero(n, n);
    Spectrum spectrum(z, Matrix::Identity(n, n), alpha, max_pending, monitor);
    double gains = 0;
    for (int step = 0; step < 200; ++step) {
      const Matrix root = action_root(spectrum, n, alpha);
      const Matrix action = product(root, root);
      const double least = eigenvalues(z)[0];
      CHECK(action.trace() == doctest::Approx(1).epsilon(1e-6));
      CHECK(least >= gains - (2 * root_n / alpha));
      CHECK(z.cwiseProduct(action).sum() <= (root_n / alpha) + least + 1e-6);
      CHECK(alpha * z.cwiseProduct(root).sum() <= (n + (alpha * root_n * least)) * (1 + 1e-6));

      for (const double sign : {1.0, -1.0}) {
        Vector v = gaussian(n, 1, random) / 12;
        if (sign < 0) v *= std::sqrt(0.02 / (alpha * v.dot(root * v)));
        gains += sign * v.dot(action * v) / (1 + (sign * 2 * alpha * v.dot(root * v)));
        spectrum.update(product(spectrum.map(), v).col(0), sign);
        spectrum.place_barrier();
        z += sign * v * v.transpose();
      }
    }
    CHECK(gains > 4 * root_n / alpha);  // So the regret bound says something.
  }
}

TEST_CASE("a Laplacian update gives the determinant and the inverse of the changed matrix, at any scale") {
  Random random(4);
  const Matrix factor = gaussian(6, 12, random);
  for (const double scale : {1e-200, 1.0, 1e200}) {
    Matrix matrix = scale * product(factor, factor, Op::kPlain, Op::kTransposed);
    Matrix inverse = matrix;
    double log_determinant = invert_definite(inverse).value_or(kInfinity);
    LaplacianUpdate update(inverse);
    for (const auto& [u, v, change] : {std::tuple(0, 1, 3.0), {1, 2, 0.0}, {4, 1, 2.0}, {1, 0, -2.5}, {2, 5, -0.1}}) {
      const Vector b = Vector::Unit(6, u) - Vector::Unit(6, v);
      matrix += scale * change * b * b.transpose();
      log_determinant += std::log(update.append(u, v, scale * change));
    }
    Matrix columns(6, update.rank());
    update.expand(columns);
    update.subtract(columns, inverse);
    CHECK(product(matrix, inverse).isIdentity(1e-12));
    CHECK(log_determinant == doctest::Approx(invert_definite(matrix).value_or(0)).epsilon(1e-12));
  }
}

}  // namespace
}  // namespace specround
