#include "minioverlap/lattice/observables.hpp"

#include <algorithm>
#include <cmath>

#include "core/views.hpp"
#include "lattice/site_sum.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/lattice/colour_matrix.hpp"
#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap {
namespace detail {

/// The greatest squared entry of U U^+ - 1, unless U is zero.
struct UnitarityDefect {
  KOKKOS_FUNCTION double operator()(const ColourMatrix& u, bool /*negated*/) const {
    const ColourMatrix defect = u * u.adjoint() - ColourMatrix::identity();
    double largest = 0;
    for (int i = 0; i < 9; ++i) largest = math::fmax(largest, defect(i / 3, i % 3).abs2());
    return u.squared_norm() == 0 ? 0 : largest;
  }
};

/// The squared distance of the last row from what the first two imply.
struct LastRowDefect {
  KOKKOS_FUNCTION double operator()(const ColourMatrix& u, bool negated) const {
    double sum = 0;
    for (int j = 0; j < 3; ++j)
      sum += (u(2, j).scaled(negated ? -1. : 1.) - u.implied_last_row(j)).abs2();
    return sum;
  }
};

/// The root of the greatest defect of any link. Links in time are negated on one local slice.
template <class Defect>
double worst_link(const GaugeField& field, int negated_slice, const Defect& defect) {
  const LinkView& u = field.view();
  const Coordinates local = field.geometry().local();
  double worst = 0;
  Kokkos::parallel_reduce(
      "minioverlap::lattice::worst_link", Range(0, 4 * local.volume()),
      KOKKOS_LAMBDA(Index i, double& largest) {
        const Coordinates x = local.site_at(i / 4);
        const int mu = static_cast<int>(i % 4);
        largest =
            math::fmax(largest, defect(u(x, mu), mu == time_direction && x[mu] == negated_slice));
      },
      Kokkos::Max<double>(worst));
  return std::sqrt(field.geometry().comm().max(std::max(worst, 0.)));
}

struct PlaquetteSum {
  LinkView u;
  KOKKOS_FUNCTION double operator()(const Coordinates& x) const {
    double sum = 0;
    // Unrolled, it takes more registers than a device has.
    MINIOVERLAP_NO_UNROLL
    for (int mu = 1; mu < 4; ++mu) {
      for (int nu = 0; nu < mu; ++nu) {
        const ColourMatrix there = u(x, mu) * u(u.neighbour(x, mu, 1), nu);
        const ColourMatrix back = u(x, nu) * u(u.neighbour(x, nu, 1), mu);
        sum += (there * back.adjoint()).real_trace();
      }
    }
    return sum;
  }
};

/// Counts the links in time on one local time slice whose determinant is -1.
struct NegatedLinks {
  LinkView u;
  int slice;
  KOKKOS_FUNCTION double operator()(const Coordinates& x) const {
    if (x[time_direction] != slice) return 0;
    return (u(x, time_direction).determinant() + ComplexOf<double>{1, 0}).abs2() < 1e-8 ? 1 : 0;
  }
};

struct CountLinks {
  LinkView u;
  bool zero;  // counts zero links, or else those that are not finite
  KOKKOS_FUNCTION double operator()(const Coordinates& x) const {
    int count = 0;
    for (int mu = 0; mu < 4; ++mu) {
      const double size = u(x, mu).squared_norm();
      if (zero ? size == 0 : !(size < 1e100)) ++count;
    }
    return count;
  }
};

}  // namespace detail

double plaquette(const GaugeField& field) {
  const Geometry& geometry = field.geometry();
  return detail::sum_over_sites("minioverlap::lattice::plaquette", geometry,
                                detail::PlaquetteSum{field.view()}) /
         (18. * static_cast<double>(geometry.extents().volume()));
}

LinkSurvey survey_links(const GaugeField& field) {
  const Geometry& geometry = field.geometry();
  const LinkView& u = field.view();
  const auto count = [&](const auto& counter) {
    return static_cast<Index>(
        detail::sum_over_sites("minioverlap::lattice::count_links", geometry, counter));
  };
  const int first_slice = -geometry.origin()[time_direction];
  const int last_slice = first_slice + geometry.extents()[time_direction] - 1;

  LinkSurvey survey;
  survey.not_finite = count(detail::CountLinks{u, false});
  survey.zero = count(detail::CountLinks{u, true});
  survey.holds_time_sign = count(detail::NegatedLinks{u, last_slice}) ==
                               geometry.extents().with(time_direction, 1).volume() &&
                           count(detail::NegatedLinks{u, first_slice}) == 0;

  const int negated_slice = survey.holds_time_sign ? last_slice : -1;
  survey.last_row_deviation = detail::worst_link(field, negated_slice, detail::LastRowDefect{});
  survey.nonzero_unitarity_deviation = detail::worst_link(field, -1, detail::UnitarityDefect{});
  survey.unitarity_deviation =
      std::max(survey.nonzero_unitarity_deviation, survey.zero > 0 ? 1. : 0.);
  return survey;
}

}  // namespace minioverlap
