// Multishift CG whose shifts share a basis, against the same steps with a vector for each shift.

#include "krylov/multishift.hpp"
#include "minioverlap/approx/rational.hpp"
#include "support/catch.hpp"
#include "support/dense.hpp"

namespace minioverlap::test {
namespace {

struct MultishiftAnswer {
  Values x;
  double misfit_error;
  double rounding_error;
  int direction_vectors;
};

/// 200 steps on a fixed problem, whose exact answer they come within 1e-12 of.
struct SharingTrial {
  Random random{71};
  KnownMatrix matrix{random_spectrum(random, 600, 0.2, 2), random};
  Values v = random_values(random, 600);

  MultishiftAnswer run(const PartialFractions& r, int window, std::optional<double> budget) const {
    ScaledOperator q(matrix.q());
    Workspace workspace(q.space());
    const Vector x = q.space().zeros();
    const Vector source = matrix.vector(v);
    detail::Multishift cg(q, workspace, 0, r, window, source, x);
    if (budget) cg.share_directions(*budget);
    Lanczos lanczos(Lanczos::Form::squared, {cg.lanczos_run()});
    for (int k = 0; k < 200; ++k) {
      if (cg.free_steps_in_window() == 0) cg.update_vectors();
      lanczos.extend(cg.scalars(), 1);
      cg.update_shifts();
    }
    cg.finish();

    const auto rational = [&](double t) { return std::copysign(1 - r.error_at(std::abs(t)), t); };
    CHECK(matrix.distance(x, matrix.function_of(rational, v)) <= cg.removal_error() + 1e-12);
    return {matrix.q().components(x), cg.removal_error(), cg.rounding_error(),
            cg.direction_vectors()};
  }
};

}  // namespace

TEST_CASE("Shared search directions keep within their budget and their bound", "[krylov]") {
  const SharingTrial trial;
  const PartialFractions r = zolotarev({1e-3, 2}, 26);
  const int window = GENERATE(4, 32);
  const double budget = GENERATE(1e-2, 1e-6, 1e-10);
  const MultishiftAnswer own = trial.run(r, window, std::nullopt);
  const MultishiftAnswer shared = trial.run(r, window, budget);
  const double distance = distance_between(own.x, shared.x);
  CHECK(distance <= shared.misfit_error + shared.rounding_error + own.rounding_error);
  CHECK(distance > 1e-4 * shared.misfit_error);
  CHECK(shared.misfit_error <= budget);
  CHECK(own.direction_vectors == 26);
  CHECK(shared.direction_vectors <= 20);
}

TEST_CASE("Shifts stop sharing once their basis would be too large", "[krylov]") {
  // A window of four fills a basis of four at first, but the next would need more than the five
  // vectors that ten shifts allow.
  const SharingTrial trial;
  const PartialFractions r = zolotarev({0.1, 2}, 10);
  const MultishiftAnswer own = trial.run(r, 4, std::nullopt);
  const MultishiftAnswer shared = trial.run(r, 4, 1e-11);
  CHECK(shared.misfit_error > 0);
  CHECK(shared.direction_vectors == 10);
  CHECK(distance_between(own.x, shared.x) <=
        shared.misfit_error + shared.rounding_error + own.rounding_error);
}

}  // namespace minioverlap::test
