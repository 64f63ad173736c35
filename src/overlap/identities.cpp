#include "minioverlap/overlap/identities.hpp"

#include "minioverlap/core/error.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/krylov/measured_modes.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap {

Identities measure_identities(OverlapOperator& d, const Vector& source, double tolerance) {
  const VectorSpace& space = d.space();
  const WilsonOperator& q = d.wilson();
  const Vector v = space.copy_of(source);
  if (d.mass() != 0 || space.normalise(v).rest == 0) {
    throw InputError("the identities need mass 0 and a source of finite, non-zero norm");
  }
  const Vector first = space.zeros();
  const Vector left = space.zeros();
  const Vector right = space.zeros();
  const Vector spare = space.zeros();
  // The error of two operators in turn; every factor has a norm of at most 1.
  const auto in_turn = [](double inner, double outer) { return inner + outer * (1 + inner); };
  // Measures |left - other|, and overwrites `left`.
  const auto compare = [&](const Vector& other, double allowed) {
    axpby(-1, other, 1, left);
    // The norms of v and of the difference are both rounded.
    return Violation{space.norm(left),
                     (allowed + 8 * unit_roundoff<double>)*(1 + 4 * space.norm_error())};
  };

  Identities result;
  // left = sign(Q) sign(Q) v
  const double sign_error = d.apply_sign(first, v, tolerance);
  result.sign_squared = compare(v, in_turn(sign_error, d.apply_sign(left, first, tolerance)));

  // left = D g5 v + g5 D v, and right = 2 D g5 D v. From here on, first = D v.
  const double d_error = d.apply(first, v, tolerance);
  q.apply_gamma5(spare, 1, v);
  double allowed = d_error + d.apply(left, spare, tolerance);
  q.apply_gamma5(left, 1, first, 1);
  q.apply_gamma5(spare, 2, first);
  allowed += 2 * in_turn(d_error, d.apply(right, spare, tolerance));
  result.ginsparg_wilson = compare(right, allowed);

  // right = D^+ D v, and left = D D^+ v
  allowed = in_turn(d_error, d.apply_adjoint(right, first, tolerance));
  const double adjoint_error = d.apply_adjoint(spare, v, tolerance);
  allowed += in_turn(adjoint_error, d.apply(left, spare, tolerance));
  result.normality = compare(right, allowed);
  return result;
}

}  // namespace minioverlap
