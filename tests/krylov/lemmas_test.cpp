// The paper's statements about Lanczos and CG, on the recurrences that the strategies run.

#include "krylov/lanczos_basis.hpp"
#include "krylov/multishift.hpp"
#include "support/catch.hpp"
#include "support/dense.hpp"

namespace minioverlap::test {
namespace {

/// k steps of Lanczos on a positive definite matrix.
struct LanczosRun {
  explicit LanczosRun(int steps)
      : matrix(positive_spectrum(random), random),
        v(random_values(random, 60)),
        q(matrix.q()),
        lanczos(q, matrix.vector(v), detail::LanczosBasis::Kind::stored, steps) {
    for (int k = 0; k < steps; ++k) lanczos.step();
  }

  static std::vector<double> positive_spectrum(Random& random) {
    std::vector<double> spectrum = random_spectrum(random, 60, 0.5, 2);
    for (double& value : spectrum) value = std::abs(value);
    return spectrum;
  }
  DenseMatrix dense_t() const {
    const Tridiagonal& t = lanczos.tridiagonal();
    DenseMatrix dense(t.size(), t.size());
    for (int i = 0; i < t.size(); ++i) {
      dense(i, i) = t.diagonal[i];
      if (i > 0) dense(i, i - 1) = dense(i - 1, i) = t.off_diagonal[i - 1];
    }
    return dense;
  }
  Values first_unit_vector() const {
    Values e1(lanczos.steps());
    e1[0] = 1;
    return e1;
  }
  /// V y
  Vector combination(const Values& y) const {
    Vector sum = q.space().zeros();
    for (int j = 0; j < lanczos.steps(); ++j) q.space().axpy(y[j], lanczos.vector(j), sum);
    return sum;
  }
  /// V f(T) e1
  Vector approximation(double (*f)(double)) const {
    return combination(Eigensystem(dense_t()).apply(f, first_unit_vector()));
  }

  Random random{7};
  KnownMatrix matrix;
  Values v;
  ScaledOperator q;
  detail::LanczosBasis lanczos;
};

double exponential(double t) { return std::exp(t); }

}  // namespace

TEST_CASE("Lemma: the interpolation error lies between two derivatives", "[krylov]") {
  const int k = GENERATE(2, 5, 8);
  const LanczosRun run(k);
  const auto nodal = [&](double t) {
    double product = 1;
    for (int j = 0; j < k; ++j) product *= (t - run.lanczos.tridiagonal().eigenvalue(j)) / (j + 1);
    return product;
  };
  const double size = norm_of(run.matrix.function_of(nodal, run.v));
  const double error = run.matrix.distance(run.approximation(exponential),
                                           run.matrix.function_of(exponential, run.v));
  CHECK(size * std::exp(0.5) <= error);
  CHECK(error <= size * std::exp(2));
}

TEST_CASE("Lemma: polynomials below degree k are exact, whatever the last column", "[krylov]") {
  constexpr int k = 6;
  LanczosRun run(k);
  DenseMatrix t = run.dense_t();
  for (int i = 0; i < k; ++i) t(i, k - 1) += uniform(run.random, -1, 1);
  Values y = run.first_unit_vector();
  for (int degree = 1; degree <= k; ++degree) {
    Values next(k);
    for (int i = 0; i < k * k; ++i) next[i / k] += t(i / k, i % k) * y[i % k];
    y = next;
    const Values power =
        run.matrix.function_of([&](double x) { return std::pow(x, degree); }, run.v);
    CHECK((run.matrix.distance(run.combination(y), power) < 1e-12) == (degree < k));
  }
}

TEST_CASE("Corollary: V f(T) e1 interpolates f at the Ritz values", "[krylov]") {
  constexpr int k = 5;
  const LanczosRun run(k);
  const std::vector<double> nodes = Eigensystem(run.dense_t()).eigenvalues();
  const auto lagrange = [&](double t) {
    double sum = 0;
    for (const double node : nodes) {
      double term = std::exp(node);
      for (const double other : nodes) term *= other == node ? 1 : (t - other) / (node - other);
      sum += term;
    }
    return sum;
  };
  CHECK(run.matrix.distance(run.approximation(exponential),
                            run.matrix.function_of(lagrange, run.v)) < 1e-12);
}

TEST_CASE("Multishift CG obeys the shift lemma and the PFE/CG theorem", "[krylov][ranks]") {
  Random random(8);
  const KnownMatrix matrix(random_spectrum(random, 200, 0.1, 2), random);
  const Values v = random_values(random, 200);
  const PartialFractions r = zolotarev({0.1, 2}, 5);
  const int steps = GENERATE(3, 12, 30);
  const int window = GENERATE(1, 5);
  ScaledOperator q(matrix.q());
  Workspace workspace(q.space());
  const Vector x = q.space().zeros();
  const Vector source = matrix.vector(v);
  detail::Multishift cg(q, workspace, 0, r, window, source, x);
  Lanczos lanczos(Lanczos::Form::squared, {cg.lanczos_run()});
  for (int k = 0; k < steps; ++k) {
    if (cg.free_steps_in_window() == 0) cg.update_vectors();
    lanczos.extend(cg.scalars(), std::min(steps - k, cg.free_steps_in_window()));
    cg.update_shifts();
  }
  cg.finish();

  const Bidiagonal& b = cg.scalars();
  Tridiagonal t;
  for (int j = 0; j < steps; ++j) {
    t.diagonal.push_back(b.alpha(j) * b.alpha(j) + (j > 0 ? b.beta(j - 1) * b.beta(j - 1) : 0));
    t.off_diagonal.push_back(b.alpha(j) * b.beta(j));
  }
  for (int i = 0; i < r.poles(); ++i) {
    double phi = 1;
    for (int j = 0; j < steps; ++j) phi *= t.eigenvalue(j) / (t.eigenvalue(j) + r.shifts[i]);
    CHECK(std::abs(cg.residual(i) / (phi * b.residual()) - 1) < 1e-10);
  }
  const auto rational = [&](double s) { return std::copysign(1 - r.error_at(std::abs(s)), s); };
  CHECK(matrix.distance(x, matrix.function_of(rational, v)) <= (1 + r.max_error) * cg.residual(0));
}

}  // namespace minioverlap::test
