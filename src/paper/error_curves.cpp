#include "minioverlap/paper/error_curves.hpp"

#include <cmath>
#include <utility>

#include "kernels/shift_update.hpp"
#include "krylov/lanczos_basis.hpp"
#include "minioverlap/approx/chebyshev.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/krylov/bidiagonal.hpp"
#include "minioverlap/krylov/lanczos.hpp"
#include "minioverlap/linalg/batch.hpp"
#include "minioverlap/linalg/block.hpp"
#include "minioverlap/linalg/scaled_operator.hpp"
#include "minioverlap/linalg/tridiagonal.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/linalg/workspace.hpp"
#include "minioverlap/sign/registry.hpp"
#include "minioverlap/sign/strategy.hpp"
#include "sign/lanczos_on_q.hpp"

namespace minioverlap {
namespace {

using detail::LanczosBasis;
using Kind = LanczosBasis::Kind;

/// |exact - sum_j weights[j] vectors[j]|
double distance_to_sum(const VectorSpace& space, const Vector& exact, std::vector<Vector> vectors,
                       const std::vector<double>& weights) {
  const Vector difference = space.copy_of(exact);
  scale(-1, difference);
  vectors.resize(weights.size());
  Workspace workspace(space);
  detail::ShiftUpdate<double> sum;
  sum.solution = difference;
  sum.window = vectors;
  sum.solution_weights = weights;
  sum.run(workspace);
  return space.norm(difference);
}

/// The orthogonal projection of `exact` on a growing set of vectors.
class Projection {
 public:
  /// With a `capacity` of zero, the vectors must be orthonormal. Otherwise up to so many are copied
  /// and orthonormalised here.
  Projection(const VectorSpace& space, const Vector& exact, int capacity)
      : space_(space), remainder_(space.copy_of(exact)), copies_(space, capacity) {}

  void add(Vector v) {
    if (copies_.columns() > 0) {
      const Block copy = copies_.slice(kept_, kept_ + 1);
      Kokkos::deep_copy(copy[0], v);
      v = copy[0];
      for (int pass = 0; pass < 2; ++pass) copy.project_out(copies_.slice(0, kept_));
      const double norm = space_.norm(v);
      scale(norm > 1e-13 ? 1 / norm : 0, v);
      ++kept_;
    }
    components_.push_back(space_.dot(v, remainder_));
    space_.axpy(-components_.back(), v, remainder_);
    error_ = space_.norm(remainder_);
  }

  double error() const { return error_; }

  /// The error of a combination of the vectors, if they were orthonormal.
  double error_of(std::vector<double> weights) const {
    weights.resize(components_.size());
    double squares = error_ * error_;
    for (std::size_t j = 0; j < weights.size(); ++j) {
      squares += std::norm(components_[j] - weights[j]);
    }
    return std::sqrt(squares);
  }

 private:
  const VectorSpace& space_;
  Vector remainder_;
  Block copies_;
  int kept_ = 0;
  std::vector<Complex> components_;
  double error_ = 1;
};

}  // namespace

std::vector<ErrorCurve> lanczos_curves(const HermitianOperator& q, const Vector& source,
                                       const Vector& exact, int steps, bool reorthogonalise,
                                       double floor) {
  const std::vector<SignMethod> in_figure1{sign_method("borici"), sign_method("van-der-vorst"),
                                           sign_method("harmonic")};
  return lanczos_curves(q, source, exact, in_figure1, steps, reorthogonalise, floor);
}

std::vector<ErrorCurve> lanczos_curves(const HermitianOperator& q, const Vector& source,
                                       const Vector& exact, const std::vector<SignMethod>& methods,
                                       int steps, bool reorthogonalise, double floor) {
  ScaledOperator scaled(q);
  LanczosBasis lanczos(scaled, source, reorthogonalise ? Kind::orthonormal : Kind::stored, steps);
  Projection projection(q.space(), exact, reorthogonalise ? 0 : steps + 1);
  std::vector<Vector> basis{lanczos.vector(0)};
  projection.add(basis.back());

  std::vector<ErrorCurve> curves{{"optimal", {}}};
  for (const SignMethod& method : methods) curves.push_back({method.name, {}});
  curves.push_back({"cg-residual", {}});
  ErrorCurve& optimal = curves.front();
  ErrorCurve& cg_residual = curves.back();

  for (int k = 1; k <= steps && projection.error() > floor; ++k) {
    lanczos.step();
    if (lanczos.broke_down()) break;
    basis.push_back(lanczos.vector(k));
    projection.add(basis.back());
    optimal.points.push_back({k, k, projection.error()});

    // The methods have no answer in a step whose T is singular.
    const Tridiagonal& t = lanczos.tridiagonal();
    const double zero = detail::zero_ritz_roundings * scaled.rounding_error<double>();
    if (detail::modulus_range(t).lower <= zero) continue;
    for (std::size_t i = 0; i < methods.size(); ++i) {
      const std::vector<double> weights = methods[i].lanczos_weights(t);
      const int degree = static_cast<int>(weights.size()) - 1;
      const double error = reorthogonalise ? projection.error_of(weights)
                                           : distance_to_sum(q.space(), exact, basis, weights);
      curves[1 + i].points.push_back({k, degree, error});
    }
    cg_residual.points.push_back({k, k, lanczos.cg_residual()});
  }
  return curves;
}

ErrorCurve gmres_lower_bound(const HermitianOperator& q, const Vector& source, const Vector& exact,
                             int degree, double floor) {
  ScaledOperator scaled(q);
  std::vector<double> squares(degree + 1);
  for (const double sign : {1., -1.}) {
    // part = (v + sign sign(Q) v) / 2 is the source's part on the eigenvalues of one sign.
    const Vector part = q.space().copy_of(source);
    axpby(sign / 2, exact, 0.5, part);
    const double norm = q.space().norm(part);
    if (norm <= floor || norm == 0) continue;
    scale(1 / norm, part);
    // With an orthonormal basis, MINRES is GMRES. Zero is a lower bound for the steps not taken.
    LanczosBasis lanczos(scaled, part, Kind::orthonormal, degree);
    for (int k = 1; k <= degree && norm * lanczos.minres_residual() > floor; ++k) {
      lanczos.step();
      if (lanczos.broke_down()) break;
      squares[k] += std::pow(norm * lanczos.minres_residual(), 2);
    }
  }
  ErrorCurve curve{"gmres-bound", {}};
  for (int k = 1; k <= degree && squares[k] > 0; ++k) {
    curve.points.push_back({k, k, std::sqrt(squares[k])});
  }
  return curve;
}

ErrorCurve squared_lanczos_curve(const HermitianOperator& q, const Vector& source,
                                 const Vector& exact, int degree, int stride) {
  ScaledOperator scaled(q);
  const Block block(q.space(), (degree + 1) / 2);
  const Vector v = q.space().copy_of(source);
  Lanczos::Run run{};
  run.q = &scaled;
  run.place = [&](int j) { return j % 2 == 0 ? v : block[j / 2]; };
  Lanczos lanczos(Lanczos::Form::squared, {run});
  Bidiagonal scalars;
  std::vector<Vector> basis;
  ErrorCurve curve{"lanczos", {}};
  for (int k = 1; k <= block.columns() && (k == 1 || !scalars.broke_down()); ++k) {
    basis.push_back(block[k - 1]);
    lanczos.extend(scalars, 1);
    if ((k - 1) % stride != 0) continue;
    std::vector<double> weights = scalars.coefficients(detail::exact_sign(scalars.ritz_range()));
    for (int j = 0; j < k; ++j) weights[j] /= scalars.alpha(j);
    curve.points.push_back(
        {2 * k - 1, 2 * k - 1, distance_to_sum(q.space(), exact, basis, weights)});
  }
  return curve;
}

ErrorCurve chebyshev_curve(const HermitianOperator& q, const Vector& source, const Vector& exact,
                           const Interval& interval, int degree) {
  // The forward recurrence on Q v gives every truncation in one run.
  const VectorSpace& space = q.space();
  ScaledOperator scaled(q);
  const ChebyshevSeries series =
      chebyshev_series(interval.scaled(scaled.scale()), (degree - 1) / 2);
  const Vector remainder = space.copy_of(exact);
  const Vector image = space.zeros();
  Vector previous = space.zeros();
  Vector current = space.zeros();
  scaled.queue<double>({{current, 1, source}});
  ErrorCurve curve{"chebyshev", {}};
  for (int k = 0; k <= series.degree(); ++k) {
    axpby(-series.coefficients[k], current, 1, remainder);
    curve.points.push_back({2 * k + 1, 2 * k + 1, space.norm(remainder)});
    // T_(k+1) = 2 x T_k - T_(k-1) and T_1 = x T_0, with x = slope Q^2 + offset.
    const double twice = k > 0 ? 2 : 1;
    scaled.queue<double>({{image, 1, current}});
    scaled.queue<double>(
        {FusedMatvec<double>(previous, twice * series.slope(), image,
                             {{twice * series.offset(), current}, {-1, previous}})});
    std::swap(previous, current);
  }
  return curve;
}

ErrorCurve own_curve(const HermitianOperator& q, const Vector& source, const Vector& exact,
                     const SignMethod& method, int degree) {
  const VectorSpace& space = q.space();
  ScaledOperator scaled(q);
  Workspace workspace(space);
  const SignProblem problem{scaled, workspace, source, space.zeros(), SignOptions()};
  const Vector difference = space.zeros();
  ErrorCurve curve{method.name, {}};
  method.polynomial_steps(problem, [&](int reached) {
    Kokkos::deep_copy(difference, exact);
    axpby(-1, problem.out, 1, difference);
    curve.points.push_back({static_cast<int>(scaled.matvecs()), reached, space.norm(difference)});
    return reached < degree && scaled.matvecs() < problem.options.max_matvecs;
  });
  return curve;
}

}  // namespace minioverlap
