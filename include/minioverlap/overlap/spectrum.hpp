#pragma once

// The eigenvalues of the massless overlap operator D(0) nearest zero. They lie on the
// Ginsparg-Wilson circle |lambda - 1/2| = 1/2, so a modulus m fixes a conjugate pair:
//
//   lambda = m (m +- i sqrt(1 - m^2)).
//
// The squares of the moduli are found by Lanczos on D(0)^+ D(0) in one chirality.

#include <functional>
#include <string>
#include <vector>

#include "minioverlap/core/types.hpp"
#include "minioverlap/overlap/index.hpp"
#include "minioverlap/overlap/overlap_operator.hpp"

namespace minioverlap {

struct OverlapSpectrumOptions {
  /// For the zero modes. Its tolerance is that of every sign, and the search for the other modes
  /// may take its steps for each of them.
  IndexOptions index{1e-10};
  /// Called in that search with the worst residual, and an estimate of the share of it that is
  /// done.
  std::function<void(double residual, double done)> observer{};
};

/// The eigenvalues of D(0) nearest zero.
struct OverlapSpectrum {
  /// The zero modes.
  IndexResult index;
  /// Of the other eigenvalues, ascending, with each conjugate pair once.
  std::vector<double> moduli;
  /// The square of each modulus is at most this far from an eigenvalue of D^+ D.
  std::vector<double> residuals;
  /// Why there are no moduli; empty if there are.
  std::string message;
};

/// The eigenvalue with this modulus on the upper half of the Ginsparg-Wilson circle.
Complex overlap_eigenvalue(double modulus);

/// Throws InputError unless a lattice with vectors of this dimension can have `count` pairs.
void check_overlap_modes(int count, Index dimension);

/// The zero modes and `count` pairs, with their multiplicities, whatever the mass of `d`.
/// Collective. Throws InputError for bad options, or if the modes do not fit in memory.
OverlapSpectrum find_overlap_spectrum(OverlapOperator& d, int count,
                                      const OverlapSpectrumOptions& options = {});

}  // namespace minioverlap
