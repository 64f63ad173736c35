#include "lattice/clover.hpp"

#include "core/target.hpp"
#include "minioverlap/core/memory.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/lattice/colour_matrix.hpp"
#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap::detail {

/// A Hermitian matrix over two spins and three colours. Only its lower triangle is kept.
struct CloverBlock {
  ComplexOf<double> lower[6][6];  // NOLINT: std::array is not available in device code

  /// factor sum_k sigma_k (x) i g_k, for anti-Hermitian g_k.
  KOKKOS_FUNCTION static CloverBlock from_pauli(const ColourMatrix& g1, const ColourMatrix& g2,
                                                const ColourMatrix& g3, double factor) {
    const ComplexOf<double> i_factor{0, factor};
    CloverBlock block{};
    for (int a = 0; a < 3; ++a) {
      for (int b = 0; b < 3; ++b) {
        block.lower[3 + a][b] = i_factor * g1(a, b) - g2(a, b).scaled(factor);
        if (b > a) continue;
        block.lower[a][b] = i_factor * g3(a, b);
        block.lower[3 + a][3 + b] = block.lower[a][b].scaled(-1.);
      }
    }
    return block;
  }

  KOKKOS_FUNCTION ComplexOf<double> operator()(int row, int column) const {
    const bool is_stored = column <= row;
    const ComplexOf<double> entry = lower[is_stored ? row : column][is_stored ? column : row];
    return is_stored ? entry : entry.conj();
  }

  /// Writes the 36 reals in the order that CloverTerm describes.
  KOKKOS_FUNCTION void store(double* reals) const {
    for (int row = 0; row < 6; ++row) *reals++ = lower[row][row].re;
    for (int row = 1; row < 6; ++row) {
      for (int column = 0; column < row; ++column) {
        *reals++ = lower[row][column].re;
        *reals++ = lower[row][column].im;
      }
    }
  }

  KOKKOS_FUNCTION double frobenius_norm() const {
    double sum = 0;
    for (int i = 0; i < 36; ++i) sum += (*this)(i / 6, i % 6).abs2();
    return math::sqrt(sum);
  }

  /// (B / divisor)^2
  KOKKOS_FUNCTION CloverBlock squared_over(double divisor) const {
    CloverBlock square{};
    const double factor = 1 / (divisor * divisor);
    for (int row = 0; row < 6; ++row) {
      for (int column = 0; column <= row; ++column) {
        ComplexOf<double> sum{};
        for (int k = 0; k < 6; ++k) sum = sum.plus_product((*this)(row, k), (*this)(k, column));
        square.lower[row][column] = sum.scaled(factor);
      }
    }
    return square;
  }

  /// |B^16|_F^(1/16), which lies between the 2-norm and 6^(1/32) = 1.058 times it.
  KOKKOS_FUNCTION double norm_bound() const {
    constexpr int squarings = 4;
    // Covers the rounding of the squarings, a few hundred units in the last place at worst.
    constexpr double allowance = 1 + 1e-12;
    // Below this, squares underflow. So small a block does not count beside the 1 in M.
    constexpr double negligible = 1e-100;
    const double size = frobenius_norm();
    if (size < negligible) return size == 0 ? 0 : negligible;
    CloverBlock power = squared_over(size);
    for (int i = 1; i < squarings; ++i) power = power.squared_over(1);
    double root = power.frobenius_norm();
    for (int i = 0; i < squarings; ++i) root = math::sqrt(root);
    return allowance * size * root;
  }
};

/// Stores both blocks of each site, and finds the greatest bound on a block's norm.
struct BuildClover {
  LinkView u;
  Coordinates local;
  double coefficient;
  Kokkos::View<double*> blocks;

  // With the Pauli matrices, g_j g_k = i eps_jkl [[s_l, 0], [0, s_l]] and
  // g_4 g_k = i [[0, s_k], [s_k, 0]]. So P holds the magnetic field and R the electric one.
  KOKKOS_FUNCTION void operator()(Index site, double& largest) const {
    const Coordinates x = local.site_at(site);
    ColourMatrix planes[2][3];  // NOLINT: std::array is not available in device code
    for (int i = 0; i < 6; ++i) {
      const int k = i % 3;
      const bool is_magnetic = i < 3;
      const int mu = is_magnetic ? (k + 1) % 3 : time_direction;
      const int nu = is_magnetic ? (k + 2) % 3 : k;
      planes[i / 3][k] = field_strength(u, x, mu, nu);
    }
    const ColourMatrix* magnetic = planes[0];
    const ColourMatrix* electric = planes[1];
    for (Index half = 0; half < 2; ++half) {
      const double sign = half == 0 ? 1 : -1;
      const CloverBlock block = CloverBlock::from_pauli(
          magnetic[0] + electric[0].scaled(sign), magnetic[1] + electric[1].scaled(sign),
          magnetic[2] + electric[2].scaled(sign), -coefficient);
      block.store(&blocks(clover_reals * site + clover_block_reals * half));
      largest = math::fmax(largest, block.norm_bound());
    }
  }
};

CloverTerm clover_term(const GaugeField& field, double coefficient) {
  const Coordinates local = field.geometry().local();
  CloverTerm term{allocate<double>("minioverlap::lattice::clover", clover_reals * local.volume())};
  double largest = 0;
  Kokkos::parallel_reduce("minioverlap::lattice::build_clover", set_up_range(0, local.volume()),
                          BuildClover{field.view(), local, coefficient, term.blocks},
                          Kokkos::Max<double>(largest));
  term.norm_bound = field.geometry().comm().max(largest);
  return term;
}

}  // namespace minioverlap::detail
