// Zolotarev's best rational approximation to the sign function (the paper's section 5.2). With m
// poles on [1, b/a] it is t s(t^2), where by equation (5.9)
//
//   s(x) = D prod_(i=1..m-1) (x + c_2i) / prod_(i=1..m) (x + c_(2i-1)).
//
// The c_i come from elliptic.hpp. The shifts are the c_i of odd index, and the weights are the
// residues of s there.

#include <vector>

#include "approx/elliptic.hpp"
#include "approx/extended.hpp"
#include "approx/scaling.hpp"
#include "minioverlap/approx/interval.hpp"
#include "minioverlap/approx/rational.hpp"

namespace minioverlap {

PartialFractions zolotarev(const Interval& interval, int poles) {
  using detail::Extended;
  const Extended ratio = detail::checked_ratio(interval, poles);
  const std::vector<Extended> c = detail::squared_sc(ratio, 2 * poles);
  detail::ScaledFractions scaled;
  scaled.extrema = detail::inverse_dn(ratio, c);

  // s(x) / D, with the factor of one pole left out of the denominator if asked.
  constexpr int no_pole = -1;
  const auto quotient = [&](Extended x, int left_out) {
    Extended value = 1;
    for (int i = 0; i < poles; ++i) {
      const Extended numerator = i > 0 ? x + c[2 * i] : 1;
      const Extended denominator = i == left_out ? 1 : x + c[2 * i + 1];
      value *= numerator / denominator;
    }
    return value;
  };
  // D makes the errors at the first two extrema, 1 and t1, equal and opposite.
  const Extended t1 = scaled.extrema[1];
  const Extended factor_d = 2 / (quotient(1, no_pole) + t1 * quotient(t1 * t1, no_pole));

  for (int i = 0; i < poles; ++i) {
    const Extended shift = c[2 * i + 1];
    scaled.shifts.push_back(shift);
    scaled.weights.push_back(factor_d * quotient(-shift, i));
  }
  return detail::rescaled(interval, scaled);
}

}  // namespace minioverlap
