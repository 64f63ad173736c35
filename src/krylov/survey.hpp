#pragma once

// What Lanczos on Q^2 from a random vector shows of the spectrum, and the filter that suits it.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <functional>
#include <utility>
#include <vector>

#include "core/agreement.hpp"
#include "core/views.hpp"
#include "linalg/block_products.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/krylov/bidiagonal.hpp"
#include "minioverlap/krylov/lanczos.hpp"
#include "minioverlap/linalg/batch.hpp"
#include "minioverlap/linalg/scaled_operator.hpp"
#include "minioverlap/linalg/simple_operator.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/linalg/workspace.hpp"

namespace minioverlap::detail {

/// Lanczos on Q^2 from a random unit vector, in two scratch vectors. Collective.
class RandomLanczos {
 public:
  /// The start is the first scratch vector.
  RandomLanczos(ScaledOperator& q, const std::array<Vector, 2>& scratch, std::uint64_t seed)
      : lanczos_(Lanczos::Form::squared, {{&q, [scratch](int j) { return scratch.at(j % 2); }}}) {
    q.unscaled().fill_random(scratch[0], seed);
    q.space().normalise(scratch[0]);
  }

  /// Shows the scalars to `suffices` at ever longer intervals until that agrees, and a last time
  /// where the run must end. Throws InputError if a product is not finite.
  template <class Predicate>
  void run(Index most_steps, const Predicate& suffices) {
    for (Checkpoints checkpoints; steps() < most_steps;) {
      step(std::min<Index>(checkpoints.steps_until_due(steps()), most_steps - steps()));
      check_product(scalars_.is_finite());
      const bool must_end = scalars_.broke_down() || steps() == most_steps;
      if (!checkpoints.due(steps()) && !must_end) continue;
      if (suffices(scalars_) || must_end) return;
    }
  }
  /// `useful` is as in Lanczos::extend().
  void step(Index useful) { lanczos_.extend(scalars_, static_cast<int>(useful)); }
  int steps() const { return scalars_.steps(); }
  const Bidiagonal& scalars() const { return scalars_; }

 private:
  Lanczos lanczos_;
  Bidiagonal scalars_;
};

/// Such a run is a Gauss quadrature of the density of eigenvalues.
struct QuadratureNode {
  /// A Ritz value of Q^2, its residual, and the number of eigenvalues that it stands for.
  double square, residual, count;
};
/// The lowest, in ascending order.
std::vector<QuadratureNode> quadrature_nodes(const Bidiagonal& scalars, Index dimension, int most);

/// The polynomial -T_m(z(t^2)), with a linear z. It lies in [-1, 1] for moduli t from `cutoff` to
/// `upper`, and falls ever more steeply below them. For m = 1 it rises with t everywhere.
struct FilterShape {
  /// An estimate of the least modulus.
  double lowest = 0;
  double cutoff = 0;
  double upper = 0;
  int degree = 1;

  /// With the degree that gives `lowest` a fixed lead, but at most `most_degree`.
  static FilterShape design(double lowest, double cutoff, double upper, int most_degree) {
    if (!(cutoff < highest_cutoff * upper)) return {0, upper / 2, upper, 1};
    FilterShape shape{lowest, cutoff, upper, 1};
    const double growth = std::acosh(shape.offset() - shape.slope() * lowest * lowest);
    shape.degree = static_cast<int>(std::clamp<double>(filter_lead / growth, 1, most_degree));
    return shape;
  }

  /// For when the cutoff has proved too low.
  FilterShape widened() const {
    const double way = (cutoff - lowest) * (cutoff + lowest);
    return design(lowest, std::sqrt(lowest * lowest + widening * way), upper, degree);
  }

  double value(double modulus) const {
    const double z = offset() - slope() * modulus * modulus;
    return degree == 1 ? -z : -std::cosh(degree * std::acosh(std::max(z, 1.)));
  }

  /// The inverse, for values below the ceiling.
  double modulus(double value) const {
    const double z = degree == 1 ? -value : std::cosh(std::acosh(-value) / degree);
    return std::sqrt(std::max(offset() - z, 0.) / slope());
  }

  /// Values below this belong to moduli that are well clear of the cutoff.
  double ceiling() const {
    if (degree == 1) return INFINITY;
    return value(
        std::sqrt(cutoff * cutoff - ceiling_share * (cutoff - lowest) * (cutoff + lowest)));
  }

  /// z(t^2) = offset - slope t^2
  double slope() const { return 2 / ((upper - cutoff) * (upper + cutoff)); }
  double offset() const { return 1 + slope() * cutoff * cutoff; }

 private:
  /// The filter is about -cosh of this at the least modulus. A higher degree means fewer steps, and
  /// so less orthogonalisation, but more products, and more of the lowest mode's rounding in the
  /// others.
  static constexpr double filter_lead = 4.5;
  /// The ceiling lies this share of the way from the cutoff to the least modulus, in their squares.
  static constexpr double ceiling_share = 0.05;
  /// By how much that way grows when a filter is widened.
  static constexpr double widening = 2;
  /// A filter whose cutoff is beyond this share of the norm is no better than Q^2.
  static constexpr double highest_cutoff = 0.95;
};

/// That polynomial of Q. Its lowest eigenvalues are those of Q nearest zero, and far better apart.
class ChebyshevFilter : public SimpleOperator {
 public:
  /// It uses two slots of the workspace. `single` is followed if Q has single precision.
  ChebyshevFilter(ScaledOperator& q, Workspace& workspace, const FilterShape& shape, bool single)
      : SimpleOperator(q.space()), q_(q), workspace_(workspace), shape_(shape) {
    single_ = single && q.single() != nullptr;
    workspace.reserve(2);
  }

  void multiply(const Vector& out, const Vector& in) const override {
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

  void fill_random(const Vector& x, std::uint64_t seed) const override {
    q_.unscaled().fill_random(x, seed);
  }
  /// As far as the estimate of the least modulus holds.
  double norm_bound() const override { return norm_; }

  /// An estimate of what rounding does to an eigenvalue.
  double rounding_error() const override {
    const double roundings = std::max(least_filter_roundings, 2. * shape_.degree * shape_.degree);
    return roundings * (single_ ? unit_roundoff<float> : unit_roundoff<double>)*norm_;
  }

  /// Applications of Q in one product.
  int cost() const { return 2 * shape_.degree; }

 private:
  /// Rounding moves the polynomial's argument, and so its value by the square of the degree. At low
  /// degrees, the sums of Lanczos count for more.
  static constexpr double least_filter_roundings = 1000;

  /// The terms take turns in places 0 and 1, and `in` may be the second. Place 2 is scratch.
  template <class Real>
  VectorOf<Real> recurrence(const VectorOf<Real>& in, const std::array<Vector, 3>& places) const {
    const auto place = [&](int i) { return q_.as<Real>(places.at(i)); };
    VectorOf<Real> previous = in;
    VectorOf<Real> current = in;
    for (int k = 0; k < shape_.degree; ++k) {
      // T_(k+1) = 2 z T_k - T_(k-1), with the filter's sign in the last step.
      const double sign = k + 1 == shape_.degree ? -1 : 1;
      const double factor = k > 0 ? 2 * sign : sign;
      q_.queue<Real>({{place(2), 1, current}});
      q_.queue<Real>({FusedMatvec<Real>(
          place(k % 2), -factor * shape_.slope(), place(2),
          {{factor * shape_.offset(), current}, {k > 0 ? -sign : 0, previous}})});
      previous = std::exchange(current, place(k % 2));
    }
    return current;
  }

  ScaledOperator& q_;
  Workspace& workspace_;
  FilterShape shape_;
  bool single_;
  double norm_ = space().comm.max(-shape_.value(shape_.lowest));
};

struct Survey {
  /// Whether the low end of the spectrum is known well enough. Otherwise only `norm` is set.
  bool resolved = false;
  /// The greatest Ritz value of |Q|.
  double norm = 0;
  FilterShape filter;
};

/// Chooses the filter for `count` modes. It runs until the nodes show where the modes end, or has
/// made `most_products`, and uses two slots of the workspace. Collective.
Survey survey_spectrum(ScaledOperator& q, Workspace& workspace, int count, Index most_products,
                       const std::function<void()>& observer);

}  // namespace minioverlap::detail
