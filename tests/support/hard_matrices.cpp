#include "support/hard_matrices.hpp"

#include <bitset>
#include <utility>

#include "core/target.hpp"

namespace minioverlap::test {
namespace {

using Exact = long double;

double power_of_ten(Random& random, double low, double high) {
  return std::pow(10, uniform(random, low, high));
}

/// Eigenvalues 0 and 1 are the nearest to zero, on either side. The source may have any weight on
/// them.
HardProblem two_small_eigenvalues(Random& random, std::vector<double>& spectrum, int size) {
  spectrum = random_spectrum(random, size, power_of_ten(random, -1.3, -0.1), 1);
  spectrum[0] = power_of_ten(random, -6, -1.3);
  spectrum[1] = -std::min(spectrum[0] * power_of_ten(random, 0, 3), 0.5);
  HardProblem problem{nullptr, random_values(random, size), {}};
  for (const int i : {0, 1}) {
    if (random() % 2 == 0) problem.source[i] *= power_of_ten(random, -12, 2);
  }
  const double weight = std::hypot(std::abs(problem.source[0]), std::abs(problem.source[1]));
  problem.limit = std::max(weight / norm_of(problem.source) / spectrum[0], 20.);
  return problem;
}

template <class Real>
void assign(const VectorOf<Real>& out, const std::vector<Real>& values) {
  Kokkos::deep_copy(out, detail::HostSpan<const Real>(values.data(), values.size()));
}

class SpitefulDiagonal : public HermitianOperator {
 public:
  SpitefulDiagonal(std::vector<double> spectrum, Random& random)
      : spectrum_(std::move(spectrum)),
        space_{Communicator(),
               static_cast<Index>(spectrum_.size()),
               2 * static_cast<Index>(spectrum_.size()),
               {1}},
        pattern_(static_cast<int>(random() % 4)),
        noise_(power_of_ten(random, -14, -10)) {}

  const VectorSpace& space() const override { return space_; }
  double norm_bound() const override { return 1; }
  double rounding_error() const override { return noise_; }
  using HermitianOperator::apply;
  double apply(const Vector& out, double factor, const Vector& in,
               Terms<double> terms) const override {
    return product(out, factor, in, terms, noise_);
  }
  const SinglePrecisionOperator* single_precision() const override { return &single_; }

 private:
  struct Single : SinglePrecisionOperator {
    explicit Single(const SpitefulDiagonal* owner) : q(owner) {}
    Index size() const override { return q->space_.size; }
    double rounding_error() const override { return 2e-6; }
    double apply(const SingleVector& out, double factor, const SingleVector& in,
                 Terms<float> terms) const override {
      return q->product(out, factor, in, terms, rounding_error());
    }
    void narrow(const SingleVector& out, const Vector& in) const override {
      const std::vector<double> values = detail::to_host(in);
      assign(out, std::vector<float>(values.begin(), values.end()));
    }
    void widen_and_add(const Vector& out, const SingleVector& in) const override {
      const std::vector<float> values = detail::to_host(in);
      axpby(1, detail::to_device("widened", std::vector<double>(values.begin(), values.end())), 1,
            out);
    }
    const SpitefulDiagonal* q;
  };

  template <class Real>
  double product(const VectorOf<Real>& out, double factor, const VectorOf<Real>& in,
                 Terms<Real> terms, double noise) const {
    const std::vector<Real> x = detail::to_host(in);
    std::vector<Exact> y(x.size());
    Exact squares = 0;
    for (std::size_t i = 0; i < x.size(); ++i) {
      y[i] = Exact{factor} * spectrum_[i / 2] * x[i];
      squares += Exact{x[i]} * x[i];
    }
    // What the operator admits, less the rounding of the result.
    const Exact error = (noise - 2 * unit_roundoff<Real>)*factor;
    // CG's coefficients alternate from one step of two products to the next.
    const int turn = calls_++ / 2 % 2 == 0 ? 1 : -1;
    for (int i = 0; i < 4 && pattern_ == 0; ++i) y[i] += error * x[i ^ 2];
    if (pattern_ > 0)
      y[pattern_ == 3 ? 2 : 0] += (pattern_ > 1 ? turn : 1) * error * std::sqrt(squares);
    for (const Term<Real>& term : terms) {
      if (term.coefficient == 0) continue;
      const std::vector<Real> values = detail::to_host(term.vector);
      for (std::size_t i = 0; i < x.size(); ++i) y[i] += Exact{term.coefficient} * values[i];
    }
    squares = 0;
    for (const Exact value : y) squares += value * value;
    assign(out, std::vector<Real>(y.begin(), y.end()));
    return static_cast<double>(squares);
  }

  std::vector<double> spectrum_;
  VectorSpace space_;
  int pattern_;
  double noise_;
  mutable int calls_ = 0;
  Single single_{this};
};

}  // namespace

HardProblem long_rows(Random& random, int rows) {
  // The source lies in the span of (1, 0, ..., 0, -1) and (0, 1, ..., 1, 0).
  const int m = rows - 2;
  const double s = std::ldexp(1., -5 - static_cast<int>(random() % 10));
  const double end = uniform(random, 0.501, 0.6);
  const double middle = std::sqrt((1 - 2 * end * end) / m);
  const double d = uniform(random, 0.8, 0.99) * 0x1p-55 / middle;
  SparseMatrix matrix{rows,
                      {{0, 0, 0.5 + s}, {0, m + 1, 0.5}, {m + 1, 0, 0.5}, {m + 1, m + 1, 0.5 + s}}};
  for (int i = 1; i <= m; ++i) {
    matrix.entries.insert(matrix.entries.end(),
                          {{i, i, -s}, {0, i, d}, {i, 0, d}, {m + 1, i, -d}, {i, m + 1, -d}});
  }
  const Exact modulus = std::sqrt(Exact{s} * s + Exact{d} * d * 2 * m);
  HardProblem problem{
      std::make_unique<SparseOperator>(Communicator(), matrix), Values(rows, middle),
      Values(rows, static_cast<double>((2 * Exact{d} * end - Exact{s} * middle) / modulus))};
  problem.source[m + 1] = -(problem.source[0] = end);
  problem.exact[0] = static_cast<double>((Exact{s} * end + Exact{d} * m * middle) / modulus);
  problem.exact[m + 1] = -problem.exact[0];
  problem.limit = problem.q->rounding_error() / s;
  return problem;
}

HardProblem hadamard(Random& random) {
  const int n = 4 << random() % 4;
  std::vector<double> spectrum;
  HardProblem problem = two_small_eigenvalues(random, spectrum, n);
  for (double& value : spectrum) value = std::ldexp(std::round(std::ldexp(value, 40)), -40);
  const auto h = [](int i, int j) { return std::bitset<8>(i & j).count() % 2 == 0 ? 1. : -1.; };

  const Values components = std::exchange(problem.source, Values(n));
  SparseMatrix matrix{n, {}};
  for (int i = 0; i < n; ++i) {
    for (int k = 0; k < n; ++k) problem.source[i] += h(i, k) * components[k];
  }
  for (int i = 0; i < n; ++i) {
    std::complex<Exact> answer = 0;
    for (int j = 0; j < n; ++j) {
      double entry = 0;
      double sign = 0;
      for (int k = 0; k < n; ++k) {
        entry += h(i, k) * h(k, j) * spectrum[k] / n;
        sign += h(i, k) * h(k, j) * std::copysign(1., spectrum[k]) / n;
      }
      matrix.entries.push_back({i, j, entry});
      answer += Exact{sign} * std::complex<Exact>(problem.source[j]);
    }
    problem.exact.emplace_back(answer);
  }
  problem.modes.assign(2, Values(n));
  for (int i = 0; i < 2 * n; ++i) problem.modes[i / n][i % n] = h(i / n, i % n) / std::sqrt(n);
  problem.q = std::make_unique<SparseOperator>(Communicator(), matrix);
  problem.limit *= problem.q->rounding_error();
  return problem;
}

HardProblem spiteful(Random& random) {
  const int n = 4 + static_cast<int>(random() % 28);
  std::vector<double> spectrum;
  HardProblem problem = two_small_eigenvalues(random, spectrum, n);
  for (int i = 0; i < n; ++i)
    problem.exact.push_back(std::copysign(1., spectrum[i]) * problem.source[i]);
  problem.modes.assign(2, Values(n));
  problem.modes[0][0] = problem.modes[1][1] = 1;
  problem.q = std::make_unique<SpitefulDiagonal>(spectrum, random);
  problem.limit *= problem.q->rounding_error();
  return problem;
}

}  // namespace minioverlap::test
