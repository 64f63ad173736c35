#include "minioverlap/lattice/observables.hpp"

#include <cmath>
#include <cstring>

#include "kernels/target.hpp"
#include "lattice/clover.hpp"
#include "lattice/su3_functions.hpp"

namespace minioverlap {
namespace detail {

KOKKOS_INLINE_FUNCTION double squared_unitarity_deviation(const ColourMatrix& u) {
  const ColourMatrix defect = u * u.adjoint() + ColourMatrix::identity().scaled(-1);
  double largest = 0;
  for (const auto& row : defect.entries) {
    for (const auto& entry : row) largest = math::fmax(largest, entry.abs2());
  }
  return largest;
}

/// Sums over time slices of sums over their sites, which keeps rounding small on large lattices.
/// A device sums in a tree anyway, and would have to be waited for after each slice.
template <class SiteValue>
double sum_over_sites(const char* label, const Geometry& geometry, const SiteValue& value) {
  const Coordinates local = geometry.local();
  const Index slice = (on_device ? local : local.with(time_direction, 1)).volume();
  double total = 0;
  for (Index first = 0; first < local.volume(); first += slice) {
    double part = 0;
    Kokkos::parallel_reduce(
        label, Range(first, first + slice),
        KOKKOS_LAMBDA(Index i, double& sum) { sum += value(local.site_at(i)); }, part);
    total += part;
  }
  return geometry.comm().sum(total);
}

struct PlaquetteSum {
  LinkView u;
  KOKKOS_FUNCTION double operator()(const Coordinates& x) const {
    double sum = 0;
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

struct TraceSum {
  LinkView u;
  KOKKOS_FUNCTION double operator()(const Coordinates& x) const {
    return (u(x, 0) + u(x, 1) + u(x, 2) + u(x, 3)).real_trace();
  }
};

/// Re tr(F_xy F_zt + F_yz F_xt + F_zx F_yt)
struct ChargeDensity {
  LinkView u;
  KOKKOS_FUNCTION double operator()(const Coordinates& x) const {
    double sum = 0;
    for (int k = 0; k < 3; ++k) {
      const ColourMatrix magnetic = field_strength(u, x, (k + 1) % 3, (k + 2) % 3);
      const ColourMatrix electric = field_strength(u, x, k, time_direction);
      sum += (traceless_antihermitian(magnetic) * electric).real_trace();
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

/// The finaliser of the SplitMix64 generator.
inline std::uint64_t mix_bits(std::uint64_t x) {
  x = (x ^ (x >> 30U)) * 0xbf58476d1ce4e5b9U;
  x = (x ^ (x >> 27U)) * 0x94d049bb133111ebU;
  return x ^ (x >> 31U);
}

}  // namespace detail

double plaquette(const GaugeField& field) {
  const Geometry& geometry = field.geometry();
  return detail::sum_over_sites("minioverlap::lattice::plaquette", geometry,
                                detail::PlaquetteSum{field.view()}) /
         (18. * static_cast<double>(geometry.extents().volume()));
}

double link_trace(const GaugeField& field) {
  const Geometry& geometry = field.geometry();
  return detail::sum_over_sites("minioverlap::lattice::link_trace", geometry,
                                detail::TraceSum{field.view()}) /
         (12. * static_cast<double>(geometry.extents().volume()));
}

double gluonic_charge(const GaugeField& field) {
  const double sum = detail::sum_over_sites("minioverlap::lattice::charge", field.geometry(),
                                            detail::ChargeDensity{field.view()});
  return sum == 0 ? 0 : -sum / (4 * pi * pi);
}

LinkSurvey survey_links(const GaugeField& field) {
  const Geometry& geometry = field.geometry();
  const LinkView& u = field.view();
  const Coordinates local = geometry.local();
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

  double unitarity = 0;
  Kokkos::parallel_reduce(
      "minioverlap::lattice::unitarity", detail::Range(0, 4 * local.volume()),
      KOKKOS_LAMBDA(Index i, double& largest) {
        const ColourMatrix& link = u(local.site_at(i / 4), static_cast<int>(i % 4));
        if (link.squared_norm() == 0) return;
        largest = detail::math::fmax(largest, detail::squared_unitarity_deviation(link));
      },
      Kokkos::Max<double>(unitarity));
  survey.nonzero_unitarity_deviation = std::sqrt(geometry.comm().max(std::max(unitarity, 0.)));
  survey.unitarity_deviation =
      std::max(survey.nonzero_unitarity_deviation, survey.zero > 0 ? 1. : 0.);

  const int negated_slice = survey.holds_time_sign ? last_slice : -1;
  double last_row = 0;
  Kokkos::parallel_reduce(
      "minioverlap::lattice::last_row", detail::Range(0, 4 * local.volume()),
      KOKKOS_LAMBDA(Index i, double& largest) {
        const Coordinates x = local.site_at(i / 4);
        const int mu = static_cast<int>(i % 4);
        const double sign = mu == time_direction && x[mu] == negated_slice ? -1 : 1;
        const ColourMatrix& link = u(x, mu);
        double distance = 0;
        for (int j = 0; j < 3; ++j) {
          distance += (link(2, j).scaled(sign) - link.implied_last_row(j)).abs2();
        }
        largest = detail::math::fmax(largest, distance);
      },
      Kokkos::Max<double>(last_row));
  survey.last_row_deviation = std::sqrt(geometry.comm().max(last_row));
  return survey;
}

std::uint64_t fingerprint(const GaugeField& field) {
  const Geometry& geometry = field.geometry();
  const std::vector<ColourMatrix> links = field.local_links();
  std::uint64_t hash = 0;
  for (Index site = 0; site < geometry.local().volume(); ++site) {
    const Coordinates global = geometry.origin() + geometry.local().site_at(site);
    std::uint64_t state = detail::mix_bits(geometry.extents().index_of(global) + 1);
    std::array<std::uint64_t, 4 * sizeof(ColourMatrix) / 8> words{};
    std::memcpy(words.data(), &links[4 * site], sizeof(words));
    for (const std::uint64_t word : words) state = detail::mix_bits(state ^ word);
    hash ^= state;
  }
  return geometry.comm().bitwise_xor(hash);
}

}  // namespace minioverlap
