#include "paper/methods/methods.hpp"
#include "sign/pfe_cg.hpp"

namespace minioverlap::detail {

/// Edwards, Heller and Narayanan fit the inverse square root on the spectrum itself.
std::unique_ptr<SignStrategy> make_ehn() {
  return std::make_unique<PfeCg>(ehn, PfeCg::UnknownInterval::compute);
}

}  // namespace minioverlap::detail
