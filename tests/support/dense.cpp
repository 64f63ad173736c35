#include "support/dense.hpp"

#include <algorithm>
#include <numeric>

namespace minioverlap::test {
namespace {

DenseMatrix densified(const SparseMatrix& matrix) {
  DenseMatrix dense(matrix.rows, matrix.rows);
  for (const auto& e : matrix.entries) dense(e.row, e.column) += e.value;
  return dense;
}

double sign_function(double t) { return t > 0 ? 1 : -1; }

}  // namespace

const Communicator& world() {
  static const Communicator comm = Communicator::world();
  return comm;
}

// The standard's distributions differ between libraries; the engine does not.
double uniform(Random& random, double low, double high) {
  return low + (high - low) * static_cast<double>(random() >> 11U) * 0x1p-53;
}

Values random_values(Random& random, std::size_t size) {
  Values x(size);
  for (Complex& z : x) z = {uniform(random, -1, 1), uniform(random, -1, 1)};
  const double norm = norm_of(x);
  for (Complex& z : x) z /= norm;
  return x;
}

double norm_of(const Values& x) { return distance_between(x, Values(x.size())); }

double distance_between(const Values& x, const Values& y) {
  double sum = 0;
  for (std::size_t i = 0; i < x.size(); ++i) sum += std::norm(x[i] - y.at(i));
  return std::sqrt(sum);
}

Eigensystem::Eigensystem(DenseMatrix matrix)
    : vectors_(std::move(matrix)), values_(diagonalise(vectors_)) {}
Eigensystem::Eigensystem(const SparseMatrix& matrix) : Eigensystem(densified(matrix)) {}

Values Eigensystem::apply(const std::function<double(double)>& f, const Values& x) const {
  Values y(x.size());
  for (int j = 0; j < vectors_.columns(); ++j) {
    Complex weight = 0;
    for (int i = 0; i < vectors_.rows(); ++i) weight += std::conj(vectors_(i, j)) * x[i];
    weight *= f(values_[j]);
    for (int i = 0; i < vectors_.rows(); ++i) y[i] += weight * vectors_(i, j);
  }
  return y;
}

Values Eigensystem::sign(const Values& x) const { return apply(sign_function, x); }

std::vector<double> Eigensystem::eigenvalues() const {
  std::vector<double> sorted = values_;
  std::sort(sorted.begin(), sorted.end(), [](double a, double b) { return a * a < b * b; });
  return sorted;
}

std::vector<double> random_spectrum(Random& random, int size, double lower, double upper) {
  std::vector<double> spectrum(size);
  for (int i = 0; i < size; ++i) {
    const double place = i < 2 ? i : uniform(random, 0, 1);
    spectrum[i] = sign_function(uniform(random, -1, 1)) * lower * std::pow(upper / lower, place);
  }
  return spectrum;
}

KnownMatrix::KnownMatrix(std::vector<double> eigenvalues, Random& random, int layers)
    : spectrum(std::move(eigenvalues)) {
  const int n = static_cast<int>(spectrum.size());
  for (int count = 0; count < layers * (n / 2); ++count) {
    const int i = static_cast<int>(random() % n);
    const int j = static_cast<int>(i + 1 + random() % (n - 1)) % n;
    const Values cs = random_values(random, 2);
    rotations_.push_back({i, j, cs[0], cs[1]});
  }
  SparseMatrix matrix{n, {}};
  for (int k = 0; k < n; ++k) {
    Values unit(n);
    unit[k] = 1;
    const Values u = rotated(unit);
    for (int i = 0; i < n; ++i) {
      for (int j = 0; j < n && u[i] != 0.; ++j) {
        if (u[j] != 0.) matrix.entries.push_back({i, j, spectrum[k] * u[i] * std::conj(u[j])});
      }
    }
  }
  q_ = std::make_unique<SparseOperator>(world(), matrix);
}

Values KnownMatrix::rotated(Values x) const {
  for (const auto& [i, j, c, s] : rotations_) {
    const Complex first = c * x[i] + s * x[j];
    x[j] = std::conj(c) * x[j] - std::conj(s) * x[i];
    x[i] = first;
  }
  return x;
}

Vector KnownMatrix::vector(const Values& components) const {
  const Values whole = rotated(components);
  const auto first = whole.begin() + q_->first_row();
  return q_->from_components({first, first + q_->space().size / 2});
}

Values KnownMatrix::function_of(const std::function<double(double)>& f, Values components) const {
  for (std::size_t i = 0; i < spectrum.size(); ++i) components[i] *= f(spectrum[i]);
  return components;
}

Values KnownMatrix::sign_of(const Values& components) const {
  return function_of(sign_function, components);
}

double KnownMatrix::distance(const Vector& x, const Values& components) const {
  const Vector difference = vector(components);
  axpby(-1, x, 1, difference);
  return q_->space().norm(difference);
}

}  // namespace minioverlap::test
