#include "krylov/chebyshev_filter.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "core/views.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/linalg/batch.hpp"
#include "minioverlap/linalg/scaled_operator.hpp"
#include "minioverlap/linalg/simple_operator.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/linalg/workspace.hpp"

namespace minioverlap::detail {

namespace {

/// The filter is about -cosh of this at the least modulus. A higher degree means fewer steps, and
/// so less orthogonalisation, but more matvecs, and more of the lowest mode's rounding in the
/// others.
constexpr double log_amplification = 4.5;
/// The ceiling lies this share of the distance from the cutoff to the least modulus, in their
/// squares.
constexpr double ceiling_share = 0.05;
/// By how much that distance grows when a filter is widened.
constexpr double widening = 2;
/// A filter whose cutoff is beyond this share of the norm is no better than Q^2.
constexpr double highest_cutoff = 0.95;
/// Rounding moves the polynomial's argument, and so its value by the square of the degree. At low
/// degrees, the sums of Lanczos count for more.
constexpr double least_filter_roundings = 1000;

/// The filter of degree 1, which is Q^2 shifted and scaled.
FilterShape linear_filter(double upper) {
  FilterShape shape;
  shape.cutoff = upper / 2;
  shape.upper = upper;
  return shape;
}

}  // namespace

FilterShape FilterShape::design(double lowest, double cutoff, double upper, int most_degree) {
  if (!(cutoff < highest_cutoff * upper)) return linear_filter(upper);
  FilterShape shape{lowest, cutoff, upper};
  const double growth = std::acosh(shape.offset() - shape.slope() * lowest * lowest);
  shape.degree = static_cast<int>(std::clamp<double>(log_amplification / growth, 1, most_degree));
  return shape;
}

FilterShape FilterShape::widened() const {
  const double distance = (cutoff - lowest) * (cutoff + lowest);
  return design(lowest, std::sqrt(lowest * lowest + widening * distance), upper, degree);
}

double FilterShape::value(double modulus) const {
  const double z = offset() - slope() * modulus * modulus;
  return degree == 1 ? -z : -std::cosh(degree * std::acosh(std::max(z, 1.)));
}

double FilterShape::modulus(double value) const {
  const double z = degree == 1 ? -value : std::cosh(std::acosh(-value) / degree);
  return std::sqrt(std::max(offset() - z, 0.) / slope());
}

double FilterShape::ceiling() const {
  if (degree == 1) return INFINITY;
  return value(std::sqrt(cutoff * cutoff - ceiling_share * (cutoff - lowest) * (cutoff + lowest)));
}

template <class Real>
VectorOf<Real> ChebyshevFilter::recurrence(const VectorOf<Real>& in,
                                           const std::array<Vector, 3>& places) const {
  const auto place = [&](int i) { return q_.as<Real>(places.at(i)); };
  VectorOf<Real> previous = in;
  VectorOf<Real> current = in;
  for (int k = 0; k < shape_.degree; ++k) {
    // T_(k+1) = 2 z T_k - T_(k-1), with the filter's sign in the last step.
    const double sign = k + 1 == shape_.degree ? -1 : 1;
    const double factor = k > 0 ? 2 * sign : sign;
    q_.queue<Real>({{place(2), 1, current}});
    q_.queue<Real>(
        {FusedMatvec<Real>(place(k % 2), -factor * shape_.slope(), place(2),
                           {{factor * shape_.offset(), current}, {k > 0 ? -sign : 0, previous}})});
    previous = std::exchange(current, place(k % 2));
  }
  return current;
}

ChebyshevFilter::ChebyshevFilter(ScaledOperator& q, Workspace& workspace, const FilterShape& shape,
                                 FilterPrecision precision)
    : SimpleOperator(q.space()), q_(q), workspace_(workspace), shape_(shape) {
  single_ = precision == FilterPrecision::single_if_available && q.single() != nullptr;
  workspace.reserve(2);
}

void ChebyshevFilter::multiply(const Vector& out, const Vector& in) const {
  std::array<Vector, 3> places{workspace_.vector(0), workspace_.vector(1), out};
  if (single_) {
    q_.single()->narrow(q_.as<float>(places[1]), in);
    const SingleVector result = recurrence(q_.as<float>(places[1]), places);
    Kokkos::deep_copy(ExecutionSpace(), out, 0.);
    q_.single()->widen_and_add(out, result);
  } else {
    std::swap(places[2], places.at((shape_.degree - 1) % 2));  // so that the last term is `out`
    recurrence(in, places);
  }
}

double ChebyshevFilter::rounding_error() const {
  const double roundings = std::max(least_filter_roundings, 2. * shape_.degree * shape_.degree);
  return roundings * (single_ ? unit_roundoff<float> : unit_roundoff<double>)*norm_;
}

}  // namespace minioverlap::detail
