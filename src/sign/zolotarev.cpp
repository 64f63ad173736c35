#include "sign/pfe_cg.hpp"
#include "sign/strategies.hpp"

namespace minioverlap::detail {

/// Zolotarev's poles grow with log(b/a), so a generous interval is cheaper than an eigenvalue.
std::unique_ptr<SignStrategy> make_zolotarev() {
  return std::make_unique<PfeCg>(zolotarev, PfeCg::UnknownInterval::guess);
}

}  // namespace minioverlap::detail
