#pragma once

// The stencil has a kernel for each precision, SIMD width and kind of link. They take long to
// compile, so each precision has a file of its own.

#include "core/simd.hpp"
#include "core/target.hpp"
#include "kernels/halo/pack.hpp"
#include "kernels/tuned/dslash.hpp"
#include "kernels/tuned/stencil_launch.hpp"

#if MINIOVERLAP_ON_DEVICE
#include "kernels/tuned/gpu/launch.hpp"
#else
#include "kernels/tuned/cpu/launch.hpp"
#endif

namespace minioverlap::detail {

/// Calls f with the Site for the sweep's lanes and links.
template <class Real, class Function>
void with_site(const Sweep<Real>& sweep, const Function& f) {
  with_lanes<Real>(sweep.layout.lanes, [&](auto lanes) {
    if (sweep.operands.link_rows == 2) {
      f(Site<Real, decltype(lanes)::value, 2>{{sweep.operands}});
    } else {
      f(Site<Real, decltype(lanes)::value, 3>{{sweep.operands}});
    }
  });
}

template <class Real>
void Sweep<Real>::run() const {
  with_site(*this, [&](const auto& site) { run_sweep(site, *this); });
}

template <class Real>
void Sweep<Real>::pack() const {
  with_site(*this, [&](const auto& site) { pack_faces(site, layout, false); });
}

}  // namespace minioverlap::detail
