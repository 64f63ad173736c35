#include "core/arithmetic.hpp"

#include <array>
#include <limits>

#include "core/compensated_sum.hpp"
#include "core/target.hpp"
#include "core/views.hpp"
#include "minioverlap/core/types.hpp"

namespace minioverlap::detail {

/// Adds the faults of the thread that runs it. Its operands are volatile, so that the compiler
/// cannot work out the answers; a unary plus reads one into a plain value.
struct ArithmeticTest {
  double nan = std::numeric_limits<double>::quiet_NaN();

  KOKKOS_FUNCTION void operator()(Index /*thread*/, int& faults) const {
    const volatile double one = 1;
    const volatile double tiny = 0x1p-60;
    CompensatedSum<double> sum;
    sum.add(+one);
    sum.add(+tiny);
    if (one + tiny != 1 || one - tiny != 1) {
      faults |= Arithmetic::directed_rounding;
    } else if (sum.lost != 0x1p-60) {
      faults |= Arithmetic::reorders;
    }

    const volatile double not_a_number = nan;
    if (math::isfinite(+not_a_number) || not_a_number <= 1) faults |= Arithmetic::ignores_nan;

    const volatile double least_normal = 0x1p-1022;
    const volatile float least_normal_single = 0x1p-126F;
    const volatile double half = least_normal / 2;
    const volatile float half_single = least_normal_single / 2;
    if (half == 0 || half_single == 0) faults |= Arithmetic::flushes;
  }
};

Arithmetic inspect_arithmetic(const Communicator& comm) {
  int own_faults = 0;
  const int threads = on_device ? 1 : ExecutionSpace().concurrency();
  Kokkos::parallel_reduce("minioverlap::core::arithmetic", Range(0, threads), ArithmeticTest{},
                          Kokkos::BOr<int>(own_faults));
  ArithmeticTest{}(0, own_faults);

  // One global sum counts the ranks that have each fault.
  constexpr int fault_bits = 4;
  std::array<double, fault_bits> ranks_with_fault{};
  for (int bit = 0; bit < fault_bits; ++bit) ranks_with_fault.at(bit) = (own_faults >> bit) & 1;
  comm.sum(ranks_with_fault.data(), fault_bits);
  Arithmetic found;
  for (int bit = 0; bit < fault_bits; ++bit) {
    if (ranks_with_fault.at(bit) > 0) found.faults |= 1 << bit;
  }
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
