#pragma once

// A check of the stencil against a closed form. On unit links, Q maps a plane wave to a plane wave:
//
//   Q exp(i p n) chi = exp(i p n) g5 (1 - kappa sum_mu (2 cos p_mu - 2 i g_mu sin p_mu)) chi.
//
// The links and the wave are put in a random gauge, so every link matters, and a clover term
// vanishes only if its plaquettes close. The check works at any size. Both functions are
// collective.

#include "bench/faults.hpp"
#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/lattice/gauge_field.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"

namespace minioverlap::bench {

/// Unit links in the random gauge.
GaugeField free_field(const Geometry& geometry);

/// The relative error of `matvec` on one plane wave. `q` is an operator on the free_field() with
/// these `options`, and gives the layout.
double free_field_error(const HermitianOperator& q, const Matvec& matvec, const Geometry& geometry,
                        const WilsonOptions& options);

}  // namespace minioverlap::bench
