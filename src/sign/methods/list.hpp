#pragma once

// The one list of the built-in methods. To add a method, copy a file of this folder (lanczos.cpp is
// a simple one), and name its descriptor in both places below. The build finds the new file by
// itself. "Adding a strategy" in docs/library.md lists the pages and defaults that do not follow.

#include <vector>

#include "minioverlap/sign/method.hpp"

namespace minioverlap::detail {

SignMethod zolotarev_method();
SignMethod neuberger_method();
SignMethod ehn_method();
SignMethod chebyshev_method();
SignMethod lanczos_method();
SignMethod lanczos_stored_method();
SignMethod borici_method();
SignMethod van_der_vorst_method();
SignMethod harmonic_method();

/// The first is the default. Scripts rely on the order, so a new method goes last.
inline std::vector<SignMethod> built_in_methods() {
  // clang-format off
  return {
      zolotarev_method(),
      neuberger_method(),
      ehn_method(),
      chebyshev_method(),
      lanczos_method(),
      lanczos_stored_method(),
      borici_method(),
      van_der_vorst_method(),
      harmonic_method(),
  };
  // clang-format on
}

}  // namespace minioverlap::detail
