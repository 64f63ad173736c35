// A certified sign function and a certified overlap solve, on any number of ranks.

#include <iostream>
#include <minioverlap/core/runtime.hpp>
#include <minioverlap/lattice/heatbath.hpp>
#include <minioverlap/overlap/solve.hpp>

using namespace minioverlap;

int main() {
  const Runtime runtime;  // starts MPI and Kokkos
  const Geometry lattice(Communicator::world(), {{4, 4, 4, 8}});
  const WilsonOperator q(generate_quenched(lattice));  // or read_gauge(comm, path).field
  const Vector b = q.point_source();
  const Vector x = q.space().zeros();

  const SignResult sign = SignFunction(q).apply(x, b);  // x = sign(Q) b
  if (!sign.certified()) {
    std::cerr << sign.message << '\n';
    return 1;
  }

  OverlapOperator d(q, /*mass=*/0.1);
  SolveOptions options;
  options.tolerance = 1e-8;
  const SolveResult solved = solve(d, x, b, options);  // D x = b
  if (!solved.certified) {
    std::cerr << solved.message << '\n';
    return 1;
  }

  if (lattice.comm().rank() == 0) {
    std::cout << "sign: error at most " << *sign.error_bound() << '\n'
              << "solve: residual at most " << *solved.residual_bound << '\n';
  }
}
