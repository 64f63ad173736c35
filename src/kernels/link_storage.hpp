#pragma once

// How the stencil stores its gauge links: which format it takes, how large that is, how it is
// written, and what it adds to the rounding error. tuned/link.hpp reads what is written here, and
// so does tuned/cpu/avx2_link.hpp for AVX2. docs/porting.md lists all that a new format must
// change.
//
// A format is named by the number of rows that it keeps of each 3 x 3 link. With three it holds
// any matrix. With two (QUDA's "reconstruct 12") the kernel rebuilds the last row as
// conj(row 0 x row 1), which is right only in SU(3).
//
// Two rows save memory traffic and three save arithmetic, so for links in SU(3) the tuner chooses.
// Their third row is then stored as the kernel would have rebuilt it, by tuned/copy_links.hpp, and
// no bit of a result depends on the choice.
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

/// Calls f(std::integral_constant<int, rows>). The kernels are compiled for each format here. Any
/// number but 2 is taken as 3.
template <class Function>
void with_link_rows(int rows, const Function& f) {
  if (rows == 2) {
    f(std::integral_constant<int, 2>{});
  } else {
    f(std::integral_constant<int, all_link_rows>{});
  }
}

/// Where the kernels get the last row of a gauge field's links from.
struct LinkStorage {
  /// Whether it is rebuilt from the other two, be it in each matvec or once for all.
  bool rebuilds_last_row = false;
  /// If so, the largest measured distance of a last row from the one that the others imply.
  double last_row_deviation = 0;

  int fewest_rows() const { return rebuilds_last_row ? 2 : all_link_rows; }

  /// A bound on the relative error of a link as the kernel has it, once loaded in precision Real.
  /// It is a part of the stencil's rounding bound in rounding.hpp.
  template <class Real>
  double link_error() const {
    constexpr double u = unit_roundoff<Real>;
    // The counts are in units of u. A rebuilt row inherits the errors of the two stored ones.
    const double of_conversion_to_single = rebuilds_last_row ? 3.5 : 2;
    // A last row is computed twice: in the kernel, and in the measurement of its deviation.
    constexpr double of_last_row = 4.5;

    double error = std::is_same_v<Real, float> ? of_conversion_to_single * u : 0;
    if (rebuilds_last_row) error += last_row_deviation + of_last_row * (u + unit_roundoff<double>);
    return error;
  }
};

/// The last row is rebuilt if that gives every one to within a few roundings.
LinkStorage choose_link_storage(const LinkProperties& measured);

/// Writes the links of `field` to `out`, which has link_reals_per_site(rows) reals for each slot of
/// `to`. If the field holds the antiperiodic sign, `signed_time_slice` is the local time slice
/// whose links in time have it, and it is taken out. A slice outside the local lattice means none.
void pack_links(const Kokkos::View<double*>& out, const SiteMap& to, const GaugeField& field,
                int rows, int signed_time_slice);

}  // namespace minioverlap::detail
