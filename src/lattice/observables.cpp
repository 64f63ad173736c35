#include "minioverlap/lattice/observables.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <vector>

#include "core/target.hpp"
#include "core/views.hpp"
#include "lattice/clover.hpp"
#include "lattice/matrix_functions.hpp"
#include "lattice/site_sum.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/lattice/colour_matrix.hpp"
#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap {
namespace detail {

/// The sum of Re tr U_p over the six plaquettes that start at a site.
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

/// The sum of Re tr U over the four links of a site.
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
    ColourMatrix magnetic{};
    // Two planes at once take more registers than a device has.
    MINIOVERLAP_NO_UNROLL
    for (int plane = 0; plane < 6; ++plane) {
      const int k = plane / 2;
      const bool electric = plane % 2 == 1;
      const ColourMatrix f =
          field_strength(u, x, electric ? k : (k + 1) % 3, electric ? time_direction : (k + 2) % 3);
      if (electric) sum += (traceless_antihermitian(magnetic) * f).real_trace();
      magnetic = f;
    }
    return sum;
  }
};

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
    for (int j = 0; j < 3; ++j) {
      sum += (u(2, j).scaled(negated ? -1. : 1.) - u.implied_last_row(j)).abs2();
    }
    return sum;
  }
};

/// The square root of the greatest defect(link, negated) of any link. `negated` is true for the
/// links in time on the local time slice `negated_slice`, which hold the boundary sign.
template <class Defect>
double greatest_defect(const GaugeField& field, int negated_slice, const Defect& defect) {
  const LinkView& u = field.view();
  const Coordinates local = field.geometry().local();
  double worst = 0;
  Kokkos::parallel_reduce(
      "minioverlap::lattice::worst_link", Range(0, 4 * local.volume()),
      KOKKOS_LAMBDA(Index i, double& largest) {
        const Coordinates x = local.site_at(i / 4);
        const int mu = static_cast<int>(i % 4);
        const bool negated = mu == time_direction && x[mu] == negated_slice;
        largest = math::fmax(largest, defect(u(x, mu), negated));
      },
      Kokkos::Max<double>(worst));
  return std::sqrt(field.geometry().comm().max(std::max(worst, 0.)));
}

/// Counts the links in time on one local time slice whose determinant is -1.
struct NegatedLinks {
  LinkView u;
  int slice;
  KOKKOS_FUNCTION double operator()(const Coordinates& x) const {
    if (x[time_direction] != slice) return 0;
    return (u(x, time_direction).determinant() + ComplexOf<double>{1, 0}).abs2() < 1e-8 ? 1 : 0;
  }
};

/// Counts the links of a site that are of one kind.
struct CountLinks {
  enum class Kind { zero, not_finite };
  LinkView u;
  Kind kind;
  KOKKOS_FUNCTION double operator()(const Coordinates& x) const {
    int count = 0;
    for (int mu = 0; mu < 4; ++mu) {
      const double size = u(x, mu).squared_norm();
      if (kind == Kind::zero && size == 0) ++count;
      if (kind == Kind::not_finite && !(size < 1e100)) ++count;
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

LinkProperties inspect_links(const GaugeField& field) {
  const Geometry& geometry = field.geometry();
  const LinkView& u = field.view();
  const auto count = [&](const auto& counter) {
    return static_cast<Index>(
        detail::sum_over_sites("minioverlap::lattice::count_links", geometry, counter));
  };
  // In local coordinates, so on most ranks they lie outside the local lattice.
  const int first_slice = -geometry.origin()[time_direction];
  const int last_slice = first_slice + geometry.extents()[time_direction] - 1;

  LinkProperties links;
  links.not_finite = count(detail::CountLinks{u, detail::CountLinks::Kind::not_finite});
  links.zero = count(detail::CountLinks{u, detail::CountLinks::Kind::zero});
  links.holds_time_sign = count(detail::NegatedLinks{u, last_slice}) ==
                              geometry.extents().with(time_direction, 1).volume() &&
                          count(detail::NegatedLinks{u, first_slice}) == 0;

  constexpr int no_slice = -1;
  const int negated_slice = links.holds_time_sign ? last_slice : no_slice;
  links.last_row_deviation = detail::greatest_defect(field, negated_slice, detail::LastRowDefect{});
  links.nonzero_unitarity_deviation =
      detail::greatest_defect(field, no_slice, detail::UnitarityDefect{});
  links.unitarity_deviation = std::max(links.nonzero_unitarity_deviation, links.zero > 0 ? 1. : 0.);
  return links;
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
