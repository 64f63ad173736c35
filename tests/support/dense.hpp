#pragma once

// Whole vectors and matrices on the host, the same on every rank: the tests' source of truth.

#include <functional>
#include <random>

#include "minioverlap/linalg/dense.hpp"
#include "minioverlap/linalg/sparse_operator.hpp"

namespace minioverlap::test {

using Values = std::vector<Complex>;
using Random = std::mt19937_64;

const Communicator& world();

double uniform(Random& random, double low, double high);
/// Of norm 1.
Values random_values(Random& random, std::size_t size);
double norm_of(const Values& x);
double distance_between(const Values& x, const Values& y);

/// f(A) for a Hermitian matrix, from its eigenvectors.
class Eigensystem {
 public:
  explicit Eigensystem(DenseMatrix matrix);
  explicit Eigensystem(const SparseMatrix& matrix);
  Values apply(const std::function<double(double)>& f, const Values& x) const;
  Values sign(const Values& x) const;
  /// By ascending modulus.
  std::vector<double> eigenvalues() const;

 private:
  DenseMatrix vectors_;
  std::vector<double> values_;
};

/// Both signs, with moduli spread evenly in their logarithm from `lower` to `upper`, ends included.
std::vector<double> random_spectrum(Random& random, int size, double lower, double upper);

/// A matrix with a known answer: a diagonal one, turned by a few layers of plane rotations.
class KnownMatrix {
 public:
  KnownMatrix(std::vector<double> spectrum, Random& random, int layers = 3);

  const SparseOperator& q() const { return *q_; }
  /// The vector with these components in the eigenvectors.
  Vector vector(const Values& components) const;
  /// The components of f(Q) v, from those of v.
  Values function_of(const std::function<double(double)>& f, Values components) const;
  Values sign_of(const Values& components) const;
  /// |x - vector(components)|
  double distance(const Vector& x, const Values& components) const;

  const std::vector<double> spectrum;

 private:
  struct Rotation {
    int i, j;
    Complex c, s;
  };
  Values rotated(Values x) const;

  std::vector<Rotation> rotations_;
  std::unique_ptr<SparseOperator> q_;
};

}  // namespace minioverlap::test
