#include "paper/methods/methods.hpp"
#include "sign/pfe_cg.hpp"

namespace minioverlap::detail {

/// Neuberger's poles grow with sqrt(b/a), and each holds a vector, so the interval must be tight.
std::unique_ptr<SignStrategy> make_neuberger() {
  return std::make_unique<PfeCg>(neuberger, PfeCg::UnknownInterval::compute);
}

}  // namespace minioverlap::detail
