#pragma once

// Instantiates the tuned stencil's kernels, of the CPU or of the GPU, for each SIMD width and each
// format of links. They take long to compile and have compiler options of their own, so each
// precision has its own source file in this folder.

#include "core/simd.hpp"
#include "core/target.hpp"
#include "kernels/halo/pack.hpp"
#include "kernels/link_storage.hpp"
#include "kernels/tuned/copy_links.hpp"
#include "kernels/tuned/stencil_launch.hpp"

#if MINIOVERLAP_ON_DEVICE
#include "kernels/tuned/gpu/launch.hpp"
#else
#include "kernels/tuned/cpu/launch.hpp"
#endif

namespace minioverlap::detail {

template <class Real, int Lanes>
CompiledKernels<Real> select_kernels_of_width(int link_rows) {
  CompiledKernels<Real> kernels;
  with_link_rows(link_rows, [&](auto rows) {
    kernels.launch_stencil = &launch_stencil<Real, Lanes, decltype(rows)::value>;
    kernels.pack_faces = &pack_faces<Real, Lanes, decltype(rows)::value>;
    kernels.copy_links = &copy_links<Real, Lanes, decltype(rows)::value>;
  });
  return kernels;
}

template <class Real>
CompiledKernels<Real> select_kernels(int lanes, int link_rows) {
  return with_lanes<Real>(lanes, [&](auto width) {
    return select_kernels_of_width<Real, decltype(width)::value>(link_rows);
  });
}

}  // namespace minioverlap::detail
