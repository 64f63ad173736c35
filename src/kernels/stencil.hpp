#pragma once

// The interface between WilsonOperator and its two stencils, reference/ and tuned/. A stencil is
// the Wilson Dslash H, fused with the rest of a matvec:
//
//   out = factor [g5] (1 - kappa H + kappa A) in + terms,    and optionally |out|,
//
// where A is the clover term. It works in one precision, and owns its layout, its copy of the links
// and its halo. Everything here but sites() and lanes() is collective.

#include <array>
#include <memory>

#include "kernels/field_layout.hpp"
#include "kernels/link_storage.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/lattice/gauge_field.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/linalg/batch.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap::detail {

/// The Dirac matrix M, or the Hermitian Q = g5 M.
enum class WilsonMatrix { m, q };

/// What a stencil needs to know beside its fields.
struct StencilParameters {
  explicit StencilParameters(const Geometry& lattice) : geometry(lattice) {}

  Geometry geometry;
  /// 1 in the partitioned dimensions, whose hops go through a halo, and 0 in the others.
  Coordinates partitioned{};
  double kappa = 0;
  /// The factors of the forward and the backward hop in time that leave the local lattice: -1 if
  /// they cross an antiperiodic boundary, and otherwise 1.
  std::array<double, 2> time_boundary_signs{1, 1};
  int max_lanes = 1;
};

/// The fields from which a stencil makes its own copies.
struct StencilFields {
  const GaugeField* gauge = nullptr;
  LinkStorage link_storage;
  /// As for pack_links().
  int signed_time_slice = -1;
  /// The blocks of a CloverTerm, in natural order. Empty if there is none.
  Kokkos::View<double*> clover;
};

template <class Real>
class Stencil {
 public:
  virtual ~Stencil() = default;

  /// Queues any number of matvecs on the default execution space instance. Throws InputError if a
  /// vector has the wrong size, or if a matvec's `out` is its `in`.
  void queue(const Batch<Real>& batch, WilsonMatrix matrix);
  /// Does one matvec, waits for it, and returns |out|^2. It passes |out| through `norm`.
  double apply(FusedMatvec<Real> matvec, WilsonMatrix matrix, const Scalars& norm);

  /// The layout of this stencil's vectors.
  virtual SiteMap sites() const = 0;
  virtual int lanes() const { return 1; }
  /// Does the communication of one matvec and nothing else.
  virtual void exchange_halo(const VectorOf<Real>& in) = 0;
  virtual std::unique_ptr<Stencil<float>> to_single_precision() const = 0;

  /// Allocates what a batch of so many right-hand sides needs. Its first matvec would do so
  /// otherwise.
  virtual void prepare(int /*rhs_count*/) {}
  /// It may keep what an earlier tuning needed, to go back to it quickly, until end_tuning().
  virtual void set_tuning(const StencilTuning& /*tuning*/) {}
  virtual void end_tuning() {}

 private:
  /// Queues from 1 to max_batch matvecs, whose vectors have been checked.
  virtual void launch(const FusedMatvec<Real>* matvecs, int rhs_count, WilsonMatrix matrix) = 0;
};

std::unique_ptr<Stencil<double>> make_reference_stencil(const StencilParameters& parameters,
                                                        const StencilFields& fields);
std::unique_ptr<Stencil<double>> make_tuned_stencil(const StencilParameters& parameters,
                                                    const StencilFields& fields);

}  // namespace minioverlap::detail
