#include "bench/faults.hpp"

#include <string>
#include <vector>

#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap::bench {

std::vector<std::string> fault_names() {
  return {"none",     "scale",           "asymmetry", "nan",      "link",    "sparse", "stored",
          "rounding", "single-rounding", "norm",      "identity", "negated", "idle"};
}

bool needs_tiled_problem(Fault fault) { return fault == Fault::link || fault == Fault::stored; }

Matvec matvec_with_fault(const HermitianOperator& q, Fault fault, Fault scaling_fault) {
  return [&q, fault, scaling_fault](const Vector& out, const Vector& in) {
    constexpr double flaw = 1e-7;
    double factor = 1;
    if (fault == scaling_fault) factor = 1 + flaw;
    if (fault == Fault::nan) factor = NAN;
    q.apply(out, factor, in, {});

    if (fault == Fault::asymmetry) {
      // The first half of the input leaks into the second half of the output, but not the reverse.
      const std::size_t half = in.size() / 2;
      axpby(flaw, Vector(in.data(), half), 1, Vector(out.data() + half, half));
    }
  };
}

double bound_with_fault(double declared, Fault fault, Fault understating_fault) {
  return fault == understating_fault ? declared / 1000 : declared;
}

int tile_source_with_fault(int number, Fault fault) {
  return fault == Fault::stored ? number + 1 : number;
}

void inject_into_answer(const Vector& answer, const Vector& source, Fault fault) {
  if (fault == Fault::identity) Kokkos::deep_copy(answer, source);
  if (fault == Fault::negated) scale(-1, answer);
}

}  // namespace minioverlap::bench
