#include "core/arithmetic.hpp"

#include <array>
#include <limits>

#include "core/compensated_sum.hpp"
#include "core/target.hpp"
#include "core/views.hpp"
#include "minioverlap/core/types.hpp"

namespace minioverlap::detail {

/// Its operands are volatile, so that the compiler cannot work out the answers.
struct ArithmeticTest {
  double nan = std::numeric_limits<double>::quiet_NaN();

  KOKKOS_FUNCTION void operator()(Index /*thread*/, int& faults) const {
    const volatile double one = 1, tiny = 0x1p-60, not_a_number = nan, least = 0x1p-1022;
    const volatile float least_single = 0x1p-126F;
    CompensatedSum<double> sum;
    sum.add(+one);
    sum.add(+tiny);
    if (one + tiny != 1 || one - tiny != 1) {
      faults |= Arithmetic::directed_rounding;
    } else if (sum.lost != 0x1p-60) {
      faults |= Arithmetic::reorders;
    }
    if (math::isfinite(+not_a_number) || not_a_number <= 1) faults |= Arithmetic::ignores_nan;
    const volatile double half = least / 2;
    const volatile float half_single = least_single / 2;
    if (half == 0 || half_single == 0) faults |= Arithmetic::flushes;
  }
};

Arithmetic inspect_arithmetic(const Communicator& comm) {
  int own = 0;
  Kokkos::parallel_reduce("minioverlap::core::arithmetic",
                          Range(0, on_device ? 1 : ExecutionSpace().concurrency()),
                          ArithmeticTest{}, Kokkos::BOr<int>(own));
  ArithmeticTest{}(0, own);
  std::array<double, 4> ranks_with{};
  for (int bit = 0; bit < 4; ++bit) ranks_with.at(bit) = own >> bit & 1;
  comm.sum(ranks_with.data(), 4);
  Arithmetic found;
  for (int bit = 0; bit < 4; ++bit) found.faults |= ranks_with.at(bit) > 0 ? 1 << bit : 0;
  return found;
}

double Arithmetic::granule() const { return (faults & flushes) != 0 ? 0x1p-1022 : 0x1p-1074; }

std::string Arithmetic::name() const {
  std::string text;
  if ((faults & reorders) != 0) text += ", reorders sums";
  if ((faults & ignores_nan) != 0) text += ", ignores NaN";
  if ((faults & directed_rounding) != 0) text += ", does not round to nearest";
  if ((faults & flushes) != 0) text += ", flushes subnormals";
  return text.empty() ? "ieee" : text.substr(2);
}

}  // namespace minioverlap::detail
