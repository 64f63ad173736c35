#pragma once

// How the stencil stores its gauge links: which format it takes, how large that is, how it is
// written, and what it adds to the rounding error. tuned/link.hpp reads what is written here, and
// so does tuned/cpu/avx2_link.hpp for AVX2. No other file knows the format.
//
// A format is named by the number of rows that it keeps of each 3 x 3 link. With three it holds
// any matrix. With two (QUDA's "reconstruct 12") the kernel rebuilds the last row as
// conj(row 0 x row 1), which is right only in SU(3).
//
// The links are a field in the layout of field_layout.hpp. Site n holds U_x(n), U_y(n), U_z(n) and
// U_t(n), each row by row, and each entry as its real and then its imaginary part. The links carry
// no boundary sign, since that would take them out of SU(3); the kernel applies it.

#include <type_traits>

#include "kernels/field_layout.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/lattice/gauge_field.hpp"
#include "minioverlap/lattice/observables.hpp"

namespace minioverlap::detail {

/// The rows of a whole link. The reference stencil always stores them all.
inline constexpr int all_link_rows = 3;

/// All allocations, addresses and prefetches of links take their sizes from these two.
KOKKOS_FORCEINLINE_FUNCTION constexpr int reals_per_link(int rows) { return 2 * 3 * rows; }
KOKKOS_FORCEINLINE_FUNCTION constexpr int link_reals_per_site(int rows) {
  return 4 * reals_per_link(rows);
}

/// For estimates of memory: the largest format, once in double and once in single precision.
inline constexpr int most_link_bytes_per_site =
    link_reals_per_site(all_link_rows) * int{sizeof(double) + sizeof(float)};

/// Calls f(std::integral_constant<int, rows>). The kernels are compiled for each format here.
template <class Function>
void with_link_rows(int rows, const Function& f) {
  if (rows == 2) {
    f(std::integral_constant<int, 2>{});
  } else {
    f(std::integral_constant<int, all_link_rows>{});
  }
}

/// The format that was chosen for a gauge field.
struct LinkStorage {
  int rows = all_link_rows;
  /// With two rows: the largest measured distance of a last row from the one that they imply.
  double last_row_deviation = 0;

  /// A bound on the relative error of a link as the kernel has it, once loaded in precision Real.
  /// It is a part of the stencil's rounding bound in rounding.hpp.
  template <class Real>
  double link_error() const {
    constexpr double u = unit_roundoff<Real>;
    // The counts are in units of u. A rebuilt row inherits the errors of the two stored ones.
    const double of_conversion_to_single = rows == 2 ? 3.5 : 2;
    // A last row is computed twice: in the kernel, and in the measurement of its deviation.
    constexpr double of_last_row = 4.5;

    double error = std::is_same_v<Real, float> ? of_conversion_to_single * u : 0;
    if (rows == 2) error += last_row_deviation + of_last_row * (u + unit_roundoff<double>);
    return error;
  }
};

/// Two rows if they give every last row to within a few roundings, and otherwise three.
LinkStorage choose_link_storage(const LinkProperties& measured);

/// Writes the links of `field` to `out`, which has link_reals_per_site(rows) reals for each slot of
/// `to`. If the field holds the antiperiodic sign, `signed_time_slice` is the local time slice
/// whose links in time have it, and it is taken out. A slice outside the local lattice means none.
void pack_links(const Kokkos::View<double*>& out, const SiteMap& to, const GaugeField& field,
                int rows, int signed_time_slice);

}  // namespace minioverlap::detail
