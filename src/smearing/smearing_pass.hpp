#pragma once

// The one kernel of all smearings. For each link it sums staples, and mixes the link with that sum.
// The staples of the link U_mu(x) in the plane of mu and nu, made of two fields A and B, are
//
//   B_nu(x) A_mu(x + nu) B_nu(x + mu)^+  +  B_nu(x - nu)^+ A_mu(x - nu) B_nu(x - nu + mu).
//
// The three directions across mu are nu = mu ^ 1, mu ^ 2 and mu ^ 3, where ^ is the exclusive or.
// The number 1, 2 or 3 is called a pairing, since it divides the four directions into two pairs. An
// inner level of HYP or HEX has a link for each mu and nu, so one GaugeField holds those of one
// pairing. All fields that a pass reads need an up-to-date halo.

#include "core/simd.hpp"
#include "lattice/lanes.hpp"
#include "lattice/matrix_functions.hpp"
#include "lattice/su3_update.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/lattice/colour_matrix.hpp"
#include "minioverlap/lattice/gauge_field.hpp"
#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap::detail {

/// The two staples above, with nu = mu ^ pairing.
struct Staples {
  const ColourMatrix* along = nullptr;   // A
  const ColourMatrix* across = nullptr;  // B
  int pairing = 0;
};

/// How a link U takes in the sum S of its staples.
enum class Mixing {
  postponed,    // S is stored, for a later pass to go on from
  exponential,  // exp(TA(staple_weight S U^+)) U
  projected     // link_weight U + staple_weight S, projected to SU(3)
};

/// A functor for a parallel_reduce over the local sites, with Kokkos::Max.
struct SmearingPass {
  /// The SIMD lanes hold the directions of one site.
  static constexpr int lanes = native_lanes<double> < 4 ? native_lanes<double> : 4;
  /// A pass reads single links from some twenty places, which a processor does not foresee.
  static constexpr Index prefetch_sites = 2;
  using Real = Pack<double, lanes>;
  using Matrices = ColourMatrixOf<Real>;

  /// The links to be smeared, and where the results go, in the same layout.
  LinkView u;
  ColourMatrix* out = nullptr;
  Coordinates local{};
  Staples staples[3]{};  // NOLINT: std::array is not available in device code
  int staple_terms = 0;
  /// Whether S starts from what `out` holds.
  bool adds_to_stored_sum = false;
  Mixing mixing = Mixing::postponed;
  double link_weight = 0;
  double staple_weight = 0;
  /// Whether to remove the rounding that takes the result out of SU(3).
  bool reunitarises = false;
  /// The local time slice whose links in time hold a boundary sign, if any.
  int negated_slice = -1;

  /// Where a site's links are, and how far from there those of its neighbours.
  struct Offsets {
    Index here;
    Index ahead[4];   // NOLINT
    Index behind[4];  // NOLINT
  };

  KOKKOS_FUNCTION Offsets offsets_of(const Coordinates& x) const {
    const Coordinates place = x + u.halo_depth;
    Offsets offsets{};
    offsets.here = 4 * u.padded_extents.index_of(place);
    Index stride = 4;
    for (int mu = 0; mu < 4; ++mu) {
      const Index around = stride * (u.padded_extents[mu] - 1);
      offsets.ahead[mu] = place[mu] == u.padded_extents[mu] - 1 ? -around : stride;
      offsets.behind[mu] = place[mu] == 0 ? around : -stride;
      stride *= u.padded_extents[mu];
    }
    return offsets;
  }

  /// Lane i gets the matrix at address_of(first + i), or its adjoint.
  template <LinkForm Form = LinkForm::plain, class AddressOf>
  KOKKOS_FORCEINLINE_FUNCTION static Matrices gather(int first, const AddressOf& address_of) {
    const ColourMatrix* from[lanes];  // NOLINT
    MINIOVERLAP_UNROLL
    for (int i = 0; i < lanes; ++i) {
      from[i] = address_of(first + i);
      prefetch<18>(&from[i][4 * prefetch_sites](0, 0).re);
    }
    Matrices all;
    MINIOVERLAP_UNROLL
    for (int k = 0; k < 9; ++k) {
      ComplexOf<Real> entry{};
      MINIOVERLAP_UNROLL
      for (int i = 0; i < lanes; ++i) {
        set_lane(entry.re, i, (*from[i])(k / 3, k % 3).re);
        set_lane(entry.im, i, (*from[i])(k / 3, k % 3).im);
      }
      if (Form == LinkForm::adjoint) {
        all(k % 3, k / 3) = entry.conj();
      } else {
        all(k / 3, k % 3) = entry;
      }
    }
    return all;
  }

  /// sum += a b c, a row at a time, which keeps a b in registers.
  KOKKOS_FORCEINLINE_FUNCTION static void add_product(Matrices& sum, const Matrices& a,
                                                      const Matrices& b, const Matrices& c) {
    MINIOVERLAP_UNROLL
    for (int i = 0; i < 3; ++i) {
      ComplexOf<Real> row[3];  // NOLINT
      for (int j = 0; j < 3; ++j) {
        row[j] = (a(i, 0) * b(0, j)).plus_product(a(i, 1), b(1, j)).plus_product(a(i, 2), b(2, j));
      }
      for (int j = 0; j < 3; ++j) {
        for (int k = 0; k < 3; ++k) sum(i, j) = sum(i, j).plus_product(row[k], c(k, j));
      }
    }
  }

  /// Adds the staples of the directions from `first` on.
  KOKKOS_FUNCTION static void add_staples(Matrices& sum, const Staples& term, const Offsets& at,
                                          int first) {
    const ColourMatrix* a = term.along + at.here;
    const ColourMatrix* b = term.across + at.here;
    const int pairing = term.pairing;
    const auto side = [&](int mu) { return b + (mu ^ pairing); };
    const auto top = [&](int mu) { return a + at.ahead[mu ^ pairing] + mu; };
    const auto far_side = [&](int mu) { return side(mu) + at.ahead[mu]; };
    add_product(sum, gather(first, side), gather(first, top),
                gather<LinkForm::adjoint>(first, far_side));
    const auto low_side = [&](int mu) { return side(mu) + at.behind[mu ^ pairing]; };
    const auto bottom = [&](int mu) { return a + at.behind[mu ^ pairing] + mu; };
    const auto far_low_side = [&](int mu) { return low_side(mu) + at.ahead[mu]; };
    add_product(sum, gather<LinkForm::adjoint>(first, low_side), gather(first, bottom),
                gather(first, far_low_side));
  }

  /// Replaces the sums by the new links. `sign` is the boundary sign, which is in each link and
  /// each staple, and is left out of the result. Returns a number that is positive in the lanes
  /// where the mixing succeeded.
  KOKKOS_FUNCTION Real mix(Matrices& sum, const Matrices& links, const Real& sign) const {
    if (mixing == Mixing::exponential) {
      const Matrices force = traceless_antihermitian(sum * links.adjoint());
      sum = exponential(force.scaled(Real{} + staple_weight)) * links.scaled(sign);
      constexpr double overflowing = 1e100;
      return overflowing - sum.squared_norm();
    }
    // For terms of unit size. Below it, rounding would spoil the projection's sixth digit.
    constexpr double least_determinant = 1e-10;
    const Matrices own = links.scaled(sign * link_weight);
    const Matrices others = sum.scaled(sign * staple_weight);
    const Real size2 = (own.squared_norm() + others.squared_norm()) * (1. / 3);
    sum = own + others;
    return project_polar(sum) - least_determinant * size2 * square_root(size2);
  }

  /// Smears the four links of a site. `failed` becomes the greatest 4 site + mu that has no result.
  KOKKOS_FUNCTION void operator()(Index site, Index& failed) const {
    const Coordinates x = local.site_at(site);
    const Offsets at = offsets_of(x);
    const ColourMatrix* own = &u.links(at.here);
    ColourMatrix* results = out + at.here;
    for (int first = 0; first < 4; first += lanes) {
      Matrices sum =
          adds_to_stored_sum ? gather(first, [&](int mu) { return results + mu; }) : Matrices{};
      for (int i = 0; i < staple_terms; ++i) add_staples(sum, staples[i], at, first);
      if (mixing == Mixing::postponed) {
        for (int i = 0; i < lanes; ++i) results[first + i] = matrix_in_lane(sum, i);
        continue;
      }
      Real sign = Real{} + 1;
      if (first + lanes > time_direction && x[time_direction] == negated_slice) {
        set_lane(sign, lanes - 1, -1);
      }
      const Matrices links = gather(first, [&](int mu) { return own + mu; });
      const Real margin = mix(sum, links, sign);
      const Real size = links.squared_norm();
      for (int i = 0; i < lanes; ++i) {
        ColourMatrix& result = results[first + i];
        const Index number = 4 * site + first + i;
        result = matrix_in_lane(sum, i);
        if (reunitarises) project_to_su3(result);
        if (lane_of(sign, i) < 0) result = result.scaled(-1);
        if (lane_of(size, i) == 0) {
          result = own[first + i];
        } else if (!(lane_of(margin, i) > 0) && failed < number) {
          failed = number;
        }
      }
    }
  }
};

}  // namespace minioverlap::detail
