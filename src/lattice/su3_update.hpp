#pragma once

// The Monte Carlo update of one link U, for the weight exp(beta Re tr(U S) / 3), where S is the sum
// of its six staples. Following Cabibbo and Marinari, U is multiplied by a matrix from each of
// three SU(2) subgroups in turn.
//
// All of this is device code. T is double, or a SIMD pack with a matrix in each lane.

#include "core/random.hpp"
#include "core/target.hpp"
#include "lattice/lanes.hpp"
#include "minioverlap/lattice/colour_matrix.hpp"

namespace minioverlap::detail {

/// Makes u an SU(3) matrix, by Gram-Schmidt on its first two rows. The third follows from them.
template <class T>
KOKKOS_INLINE_FUNCTION void project_to_su3(ColourMatrixOf<T>& u) {
  for (int row = 0; row < 2; ++row) {
    if (row == 1) {
      ComplexOf<T> overlap{};
      for (int j = 0; j < 3; ++j) overlap = overlap.plus_product(u(0, j).conj(), u(1, j));
      for (int j = 0; j < 3; ++j) u(1, j) = u(1, j) - overlap * u(0, j);
    }
    const T norm = square_root(u(row, 0).abs2() + u(row, 1).abs2() + u(row, 2).abs2());
    for (int j = 0; j < 3; ++j) u(row, j) = u(row, j).scaled(1. / norm);
  }
  u.rebuild_last_row();
}

/// The matrix [[a, b], [-conj b, conj a]].
template <class T>
struct Su2Of {
  ComplexOf<T> a;
  ComplexOf<T> b;

  KOKKOS_FUNCTION Su2Of operator*(const Su2Of& m) const {
    return {a * m.a - b * m.b.conj(), a * m.b + b * m.a.conj()};
  }
  /// Multiplies rows i and j of u from the left.
  KOKKOS_FUNCTION void rotate(ColourMatrixOf<T>& u, int i, int j) const {
    for (int column = 0; column < 3; ++column) {
      const auto upper = u(i, column);
      const auto lower = u(j, column);
      u(i, column) = (a * upper).plus_product(b, lower);
      u(j, column) = a.conj() * lower - b.conj() * upper;
    }
  }
};
using Su2 = Su2Of<double>;

/// An SU(3) matrix that is uniform in the Haar measure.
KOKKOS_INLINE_FUNCTION ColourMatrix random_su3(RandomStream& random) {
  ColourMatrix u{};
  for (int row = 0; row < 2; ++row) {
    for (int j = 0; j < 3; ++j) u(row, j) = {random.gaussian(), random.gaussian()};
  }
  project_to_su3(u);
  project_to_su3(u);  // nearly parallel rows need a second pass
  return u;
}

/// x in [-1, 1] with density proportional to sqrt(1 - x^2) exp(weight x).
KOKKOS_INLINE_FUNCTION double sample_su2_trace(double weight, RandomStream& random) {
  // Kennedy and Pendleton's proposal suits large weights, Creutz's small ones.
  while (weight > 2) {
    const double cosine = math::cos(2 * pi * random.uniform());
    const double first = math::log(random.uniform());
    const double delta = -(first + cosine * cosine * math::log(random.uniform())) / weight;
    const double test = random.uniform();
    if (test * test <= 1 - delta / 2) return 1 - delta;
  }
  while (true) {
    const double r = random.uniform();
    const double x =
        weight < 1e-8 ? 2 * r - 1 : 1 + math::log(r + (1 - r) * math::exp(-2 * weight)) / weight;
    const double test = random.uniform();
    if (test * test <= 1 - x * x) return x;
  }
}

/// An SU(2) matrix with density exp(weight Re a) in the Haar measure.
KOKKOS_INLINE_FUNCTION Su2 sample_su2(double weight, RandomStream& random) {
  const double x0 = sample_su2_trace(weight, random);
  const double radius = math::sqrt(1 - x0 * x0);
  const double cosine = 2 * random.uniform() - 1;
  const double across = radius * math::sqrt(1 - cosine * cosine);
  const double angle = 2 * pi * random.uniform();
  return {{x0, radius * cosine}, {across * math::cos(angle), across * math::sin(angle)}};
}

/// Updates a link with weight exp(beta Re tr(link staples) / 3): by heatbath if there is a
/// random stream, by overrelaxation otherwise.
KOKKOS_INLINE_FUNCTION void update_link(ColourMatrix& link, const ColourMatrix& staples,
                                        double beta, RandomStream* random) {
  ColourMatrix w = link * staples;
  MINIOVERLAP_UNROLL
  for (int i = 0; i < 3; ++i) {
    const int j = (i + 1) % 3;
    // Twice the part of w's 2x2 block that is a multiple of an SU(2) matrix.
    const Su2 block{w(i, i) + w(j, j).conj(), w(i, j) - w(j, i).conj()};
    const double size = math::sqrt(block.a.abs2() + block.b.abs2());
    if (size == 0) continue;
    const Su2 inverse{block.a.conj().scaled(1 / size), block.b.scaled(-1 / size)};
    const Su2 change =
        (random != nullptr ? sample_su2(beta * size / 3, *random) : inverse) * inverse;
    change.rotate(link, i, j);
    change.rotate(w, i, j);
  }
  project_to_su3(link);
}

}  // namespace minioverlap::detail
