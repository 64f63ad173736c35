// The paper's statements about the errors of polynomials, on the curves of its figures.

#include "minioverlap/paper/error_curves.hpp"
#include "minioverlap/sign/sign_function.hpp"
#include "support/catch.hpp"
#include "support/dense.hpp"

namespace minioverlap::test {

TEST_CASE("No method beats the optimal curve, nor an odd one the GMRES lemma", "[paper]") {
  Random random(GENERATE(19, 20));
  const KnownMatrix matrix(random_spectrum(random, 150, 0.1, 2), random);
  const Values v = random_values(random, 150);
  const Vector source = matrix.vector(v);
  const Vector exact = matrix.vector(matrix.sign_of(v));
  constexpr int degree = 31;
  constexpr bool reorthogonalise = true;
  std::vector<ErrorCurve> curves =
      lanczos_curves(matrix.q(), source, exact, degree, reorthogonalise);
  // The last curve is CG's residual, which is not an error.
  curves.back() = squared_lanczos_curve(matrix.q(), source, exact, degree);
  curves.push_back(chebyshev_curve(matrix.q(), source, exact, {0.1, 2}, degree));
  const ErrorCurve gmres = gmres_lower_bound(matrix.q(), source, exact, degree);
  for (const ErrorCurve& curve : curves) {
    const bool vanishes_at_zero =
        curve.name == "borici" || curve.name == "lanczos" || curve.name == "chebyshev";
    CHECK(curve.points.size() >= degree / 2);
    for (const ErrorCurve::Point& point : curve.points) {
      if (point.degree == 0) continue;
      CAPTURE(curve.name, point.degree);
      CHECK(point.error >= curves[0].points.at(point.degree - 1).error * (1 - 1e-9));
      if (vanishes_at_zero) CHECK(point.error >= gmres.points.at(point.degree - 1).error);
    }
  }
}

TEST_CASE("Theorem: error of Lanczos on Q^2 <= CG residual <= a priori bound", "[paper]") {
  Random random(21);
  constexpr double ratio = 12;
  const KnownMatrix matrix(random_spectrum(random, 300, 1, ratio), random);
  const Values v = random_values(random, 300);
  std::vector<double> residuals;
  SignOptions options;
  options.observer = [&](const SignProgress& now) { residuals.push_back(now.residual); };
  SignFunction(matrix.q(), "lanczos").apply(matrix.vector(v), matrix.vector(v), options);
  REQUIRE(residuals.size() > 50);
  const ErrorCurve curve =
      squared_lanczos_curve(matrix.q(), matrix.vector(v), matrix.vector(matrix.sign_of(v)), 99);
  for (int k = 1; k <= 50; ++k) {
    CHECK(curve.points[k - 1].error <= residuals[k - 1]);
    CHECK(residuals[k - 1] <= 2 * ratio * std::pow((ratio - 1) / (ratio + 1), k));
  }
}

}  // namespace minioverlap::test
