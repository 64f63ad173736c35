#pragma once

#include <memory>

#include "minioverlap/lattice/gauge_field.hpp"
#include "minioverlap/linalg/operator.hpp"

namespace minioverlap {

enum class TimeBoundary { antiperiodic, periodic };

struct WilsonOptions {
  double kappa = 0.208;
  /// The boundary that the fermions get. A sign already stored in the links is not applied again.
  TimeBoundary time_boundary = TimeBoundary::antiperiodic;
  /// The most SIMD lanes to use in double precision; 0 for as many as the target has.
  int max_lanes = 0;
  /// The coefficient of the clover term.
  double csw = 0;
};

/// Throws InputError unless kappa is a number of modest size.
void check_kappa(double kappa);

/// The Hermitian Wilson-Dirac matrix Q = g5 M, with M = 1 - kappa H and
///
///   (H psi)(n) = sum_mu (1 - g_mu) U_mu(n) psi(n + mu) + (1 + g_mu) U_mu(n - mu)^+ psi(n - mu),
///
/// in the gamma basis of the paper's appendix, where g5 swaps spins 0, 1 with 2, 3.
/// The natural order of a rank's components is t, z, y, x, spin, colour, with colour fastest.
class WilsonOperator : public HermitianOperator {
 public:
  /// Copies the links. Throws InputError if one of them, or kappa, is not finite.
  explicit WilsonOperator(const GaugeField& field, const WilsonOptions& options = {});
  ~WilsonOperator() override;

  const VectorSpace& space() const override;
  double norm_bound() const override;
  double rounding_error() const override;
  using HermitianOperator::apply;
  double apply(const Vector& out, double factor, const Vector& in,
               Terms<double> terms) const override;
  const SinglePrecisionOperator* single_precision() const override;
  /// The noise does not depend on ranks, threads or lanes.
  void fill_random(const Vector& x, std::uint64_t seed) const override;
  Vector from_components(const std::vector<Complex>& components) const override;
  std::vector<Complex> components(const Vector& x) const override;

  /// As apply(), with M in place of Q. Single vectors are those of single_precision().
  double apply_dirac(const Vector& out, double factor, const Vector& in, Terms<double> terms) const;
  double apply_dirac(const SingleVector& out, double factor, const SingleVector& in,
                     Terms<float> terms) const;
  /// As queue(), with M in place of Q.
  void queue_dirac(const Batch<double>& batch) const;
  void queue_dirac(const Batch<float>& batch) const;
  /// out = a g5 in + b out; they may be the same vector.
  void apply_gamma5(const Vector& out, double a, const Vector& in, double b = 0) const;
  /// The unit vector at a global site. Throws InputError if there is no such component.
  Vector point_source(const Coordinates& site = {}, int spin = 0, int colour = 0) const;
  /// The communication of one apply() alone, for benchmarks.
  void exchange_halo(const Vector& in) const;

  const Geometry& geometry() const;
  const WilsonOptions& options() const;
  /// The plaquette of the gauge field.
  double plaquette() const;
  /// SIMD lanes in use in double precision.
  int lanes() const;
  /// Whether only two rows of each link are stored.
  bool has_two_row_links() const;
  /// An upper estimate of an operator's memory on each rank.
  static double bytes(const Geometry& geometry);

 private:
  struct Implementation;
  std::unique_ptr<Implementation> self_;
};

}  // namespace minioverlap
