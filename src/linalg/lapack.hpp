#pragma once

// The routines of LAPACK that the project calls, declared here since not every LAPACK has a C
// header.

#include <cstddef>
#include <stdexcept>
#include <string>

#include "minioverlap/core/types.hpp"

// The trailing size_t arguments are the lengths of Fortran's character arguments.
// NOLINTBEGIN(readability-identifier-naming, readability-named-parameter)
extern "C" {
void zheevd_(const char*, const char*, const int*, minioverlap::Complex*, const int*, double*,
             minioverlap::Complex*, const int*, double*, const int*, int*, const int*, int*,
             std::size_t, std::size_t);
void dstevx_(const char*, const char*, const int*, double*, double*, const double*, const double*,
             const int*, const int*, const double*, int*, double*, double*, const int*, double*,
             int*, int*, int*, std::size_t, std::size_t);
void dstevd_(const char*, const int*, double*, double*, double*, const int*, double*, const int*,
             int*, const int*, int*, std::size_t);
void dsytrd_(const char*, const int*, double*, const int*, double*, double*, double*, double*,
             const int*, int*, std::size_t);
void dorgtr_(const char*, const int*, double*, const int*, const double*, double*, const int*, int*,
             std::size_t);
void zgtsv_(const int*, const int*, minioverlap::Complex*, minioverlap::Complex*,
            minioverlap::Complex*, minioverlap::Complex*, const int*, int*);
}
// NOLINTEND(readability-identifier-naming, readability-named-parameter)

namespace minioverlap::detail {

/// Throws unless the routine's status `info` reports success.
inline void check_lapack(const std::string& routine, int info) {
  if (info != 0) throw std::runtime_error(routine + " failed with code " + std::to_string(info));
}

}  // namespace minioverlap::detail
