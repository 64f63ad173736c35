// A certified sign function for an operator that the library knows nothing about.

#include <cmath>
#include <iostream>
#include <minioverlap/core/runtime.hpp>
#include <minioverlap/linalg/simple_operator.hpp>
#include <minioverlap/sign/sign_function.hpp>
#include <vector>

namespace mo = minioverlap;

/// A ring of sites with hopping 1 and a potential that alternates between +mass and -mass.
class StaggeredRing : public mo::SimpleOperator {
 public:
  StaggeredRing(int sites, double mass) : SimpleOperator(mo::Communicator(), sites), mass_(mass) {}

  /// No eigenvalue has a greater modulus. The error bound rests on this promise.
  double norm_bound() const override { return 2 + mass_; }

  /// out = Q in. Entry 2 n is the real part of site n, and entry 2 n + 1 its imaginary part.
  void multiply(const mo::Vector& out, const mo::Vector& in) const override {
    const double mass = mass_;
    const int size = static_cast<int>(in.size());
    Kokkos::parallel_for(
        "ring", size, KOKKOS_LAMBDA(int i) {
          const double potential = i / 2 % 2 == 0 ? mass : -mass;
          out(i) = potential * in(i) + in((i + 2) % size) + in((i + size - 2) % size);
        });
  }

 private:
  double mass_;
};

int main() {
  const mo::Runtime runtime;
  constexpr int sites = 1000;
  constexpr double mass = 0.1;
  const StaggeredRing q(sites, mass);
  std::vector<mo::Complex> point(sites);
  point[0] = 1;

  const mo::Vector x = q.from_components(point);
  const mo::SignResult result = mo::SignFunction(q).apply(x, x);
  if (!result.certified()) {
    std::cerr << result.message << '\n';
    return 1;
  }

  // The first component has a closed form: the mean of mass / |eigenvalue| over the momenta k.
  double exact = 0;
  for (int k = 0; k < sites; ++k) {
    exact += mass / std::hypot(mass, 2 * std::cos(2 * mo::pi * k / sites)) / sites;
  }
  const double error = std::abs(q.components(x)[0] - exact);
  std::cout << "error bound " << *result.error_bound() << " after " << result.matvecs
            << " products; the first component is off by " << error << '\n';
  return error <= *result.error_bound() ? 0 : 1;
}
