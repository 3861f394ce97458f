// Every bound on a design, by itself, against the optimum by enumeration.
#include "experiment/bounds.hpp"

#include <doctest/doctest.h>

#include <bit>

#include "fixtures.hpp"
#include "specround/experiment.hpp"

namespace specround::experiment {
namespace {

constexpr std::array kCriteria = {Criterion::kA, Criterion::kD, Criterion::kE, Criterion::kV, Criterion::kG};

// From the definition, in the coordinates of the caller.
double literal_value(Criterion criterion, const Matrix& columns, const Vector& z) {
  Matrix inverse = columns * z.asDiagonal() * columns.transpose();
  if (eigenvalues(inverse)[0] < 1e-9 || !invert_definite(inverse)) return kInfinity;
  const Vector spectrum = eigenvalues(inverse), variances = (columns.transpose() * inverse * columns).diagonal();
  const std::array values = {spectrum.mean(), std::exp(spectrum.array().log().mean()), spectrum.maxCoeff(),
                             variances.mean(), variances.maxCoeff()};
  return values.at(static_cast<std::size_t>(criterion));
}

TEST_CASE("no bound on a design is above the optimum") {
  constexpr Index kRows = 8;
  Monitor monitor({.threads = 1});
  for (std::uint64_t seed = 0; seed < 20; ++seed) {
    Random random(seed);
    const Matrix columns = 5 * gaussian(3, kRows, random);
    const Criterion criterion = kCriteria[seed % kCriteria.size()];
    Experiment problem{{columns.data(), kRows, 3}, 6.5, criterion, {1, 1, 1, 2, 2, 1, 3, 1}};
    problem.fixed = {seed % 2 == 0, false, false, false, false, false, false, false};
    const bool has_row = seed >= 10;  // At most one of the first three rows.
    if (has_row) problem.constraints = {{0}, {1}, {0, 1, 2, 3, 3, 3, 3, 3, 3}, {0, 0, 0}, {1, 1, 1}};
    const Model model(problem, monitor);
    const exchange::Additions additions = exchange::whole_additions(model.limits());

    double optimum = kInfinity, by_tangent = 0;
    for (unsigned bits = 0; bits < 1U << kRows; ++bits) {
      Counts z;
      for (Index i = 0; i < kRows; ++i) z.push_back(bits >> i & 1);
      if (z[0] < model.limits().least[0] || model.limits().cost(z) > problem.budget) continue;
      const double value = literal_value(criterion, columns, as_weights(z));
      if (value == kInfinity || (has_row && std::popcount(bits & 7) > 1)) continue;
      optimum = std::min(optimum, value);
      by_tangent = std::max(by_tangent, bound_by_tangent(model, additions, z, monitor));
    }
    const convex::Relaxation relaxation = relax(model, additions, {.tol = 1e-7}, monitor);
    CHECK(relaxation.value == doctest::Approx(literal_value(criterion, columns, relaxation.x)).scale(0));
    CHECK(relaxation.bound == doctest::Approx(relaxation.value).epsilon(1e-6).scale(0));
    CHECK(relaxation.bound <= std::min(relaxation.value, optimum));
    CHECK(by_tangent > 0);
    CHECK(by_tangent <= optimum);
    CHECK(bound_by_every_run(model, additions.region.knapsack, monitor) <= optimum);
    CHECK(bound_by_count(model, additions.region.knapsack) <= optimum);
    CHECK(design_experiment(problem).value_or(ExperimentDesign{}).bound == doctest::Approx(optimum).scale(0));
  }
}

TEST_CASE("a gap of 0 proves a design on threads, with fewer runs than columns or more") {
  constexpr Index kRows = 13, kColumns = 5;
  Random random(3);
  const Matrix columns = gaussian(kColumns, kRows, random), root = 0.1 * Matrix::Identity(kColumns, kColumns);
  const Matrix with_prior = (Matrix(kColumns, kRows + kColumns) << columns, root).finished();
  for (const Criterion criterion : {Criterion::kA, Criterion::kD, Criterion::kE}) {
    for (const int runs : {3, 6}) {
      double optimum = kInfinity;
      for (unsigned bits = 0; bits < 1U << kRows; ++bits) {
        if (std::popcount(bits) != runs) continue;
        Vector z = Vector::Ones(kRows + kColumns);
        for (Index i = 0; i < kRows; ++i) z[i] = bits >> i & 1;
        optimum = std::min(optimum, literal_value(criterion, with_prior, z));
      }
      Experiment problem{{columns.data(), kRows, kColumns}, static_cast<double>(runs), criterion};
      problem.prior_root = {root.data(), kColumns, kColumns};
      const auto solved = [&](double gap) {
        return design_experiment(problem, {.effort = 0, .gap = gap}, {.threads = 2}).value_or(ExperimentDesign{});
      };
      const ExperimentDesign design = solved(0);
      CHECK(design.is_exhaustive);
      CHECK(design.bound == doctest::Approx(optimum).epsilon(1e-9).scale(0));
      CHECK(solved(1).bound < 0.999 * optimum);
      CHECK_THROWS_AS(solved(-1), std::invalid_argument);
    }
  }
}

TEST_CASE("the relaxation closes its gap on pools beyond a working set, tied or not") {
  constexpr Index kRows = 320;
  Monitor monitor({.threads = 1});
  Random random(5);
  const Matrix scattered = gaussian(3, kRows, random), tied = gaussian(3, 8, random).replicate(1, kRows / 8);
  const LinearConstraints halves{.lower = {3, 3},
                                 .upper = {3, 3},
                                 .starts = everything(kRows + 1),
                                 .rows = Counts(kRows),
                                 .coefficients = std::vector(kRows, 1.0)};
  for (const Criterion criterion : {Criterion::kD, Criterion::kE, Criterion::kG}) {
    for (const Matrix* columns : {&scattered, &tied}) {
      for (const double budget : {6.0, 7.0, 400.0}) {
        Experiment problem{{columns->data(), kRows, 3}, budget, criterion};
        if (budget == 6) {
          problem.constraints = halves;
          std::fill_n(problem.constraints.rows.begin(), kRows / 2, 1);
        }
        const Model model(problem, monitor);
        const convex::Relaxation found =
            relax(model, exchange::whole_additions(model.limits()), {.tol = 1e-3}, monitor);
        CHECK(found.value == doctest::Approx(literal_value(criterion, *columns, found.x)).scale(0));
        CHECK(found.bound <= found.value);
        CHECK(found.bound >= 0.998 * found.value);
      }
    }
  }
}

TEST_CASE("the tangent and the count are tight on half of a factorial") {
  Monitor monitor({.threads = 1});
  Matrix columns(4, 8);
  Counts half;
  for (unsigned i = 0; i < 8; ++i) {
    columns.col(i) << 1, (i & 1) != 0 ? 1 : -1, (i & 2) != 0 ? 1 : -1, (i & 4) != 0 ? 1 : -1;
    half.push_back(std::popcount(i) % 2);
  }
  for (const Criterion criterion : kCriteria) {
    const Model model({{columns.data(), 8, 4}, 4, criterion}, monitor);
    const exchange::Additions additions = exchange::whole_additions(model.limits());
    const auto optimum = doctest::Approx(literal_value(criterion, columns, as_weights(half))).epsilon(1e-10);
    CHECK(bound_by_tangent(model, additions, half, monitor) == optimum);
    if (criterion == Criterion::kG) CHECK(bound_by_count(model, additions.region.knapsack) == optimum);
  }
}

}  // namespace
}  // namespace specround::experiment
