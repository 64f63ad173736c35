#include "paper/methods/methods.hpp"

#include "sign/extension.hpp"

namespace minioverlap::detail {

/// In the order of strategy_names(), which scripts rely on.
NamedStrategies with_other_methods(const NamedStrategies& own) {
  return {own.at(0),
          {"neuberger", make_neuberger},
          {"ehn", make_ehn},
          {"chebyshev", make_chebyshev},
          own.at(1),
          {"lanczos-stored", make_lanczos_stored},
          {"borici", make_borici},
          {"van-der-vorst", make_van_der_vorst},
          {"harmonic", make_harmonic}};
}

}  // namespace minioverlap::detail
