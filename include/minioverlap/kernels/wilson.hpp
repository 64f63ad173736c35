#pragma once

// The Hermitian Wilson-Dirac matrix Q = g5 M of the paper's section 1, with M = 1 - kappa H and the
// Wilson Dslash
//
//   (H psi)(n) = sum_mu (1 - g_mu) U_mu(n) psi(n + mu) + (1 + g_mu) U_mu(n - mu)^+ psi(n - mu).
//
// M may also have a clover term. The gamma basis is that of the paper's appendix, where g5 swaps
// spins 0, 1 with 2, 3.
//
// The operator keeps its own copy of the links, and its vectors have a layout that suits its
// kernels. from_components() and components() convert from and to the natural order of a rank's
// components, which is t, z, y, x, spin, colour, with colour fastest. The constructors, the
// matvecs, best_batch(), single_precision(), point_source() and exchange_halo() are collective over
// the geometry's communicator. Bad options and vectors of the wrong size throw InputError.

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "minioverlap/core/memory.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/lattice/gauge_field.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/lattice/observables.hpp"
#include "minioverlap/linalg/batch.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/simple_operator.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap {

enum class TimeBoundary { antiperiodic, periodic };

/// Which kernels run. The reference ones are plain, and are the specification of the tuned ones.
enum class StencilKind { tuned, reference };

/// What a CPU prefetches: `all` that a site needs, or only the `streams`, which are the data that a
/// matvec reads for the first time. With `measure`, the faster of the two is taken.
enum class Prefetch { measure, all, streams };

/// The launch bounds of a GPU's stencil. A thread gets `many` registers, or `few` so that more
/// threads are resident. With `measure`, the faster of the two is taken.
enum class Registers { measure, many, few };

/// Settings that change the speed of the stencil. Those left at zero are chosen by a short
/// measurement.
struct StencilTuning {
  /// For its caches, the stencil divides space into tiles, and takes each through all times. This
  /// is the size of the data in one time slice of a tile.
  int slice_kb = 0;
  /// How many right-hand sides share a stencil launch, up to max_batch.
  int batch = 0;
  Prefetch prefetch = Prefetch::measure;
  /// The threads in a block of a device: 64, 128 or 256.
  int block = 0;
  /// The stored rows of a link: 2, from which the kernel rebuilds the third, or 3. No bit of a
  /// result depends on it. Links outside SU(3) need all three, and 2 is refused for them.
  int link_rows = 0;
  Registers registers = Registers::measure;
};

struct WilsonOptions {
  double kappa = 0.208;
  /// The boundary that the fermions get. A sign already stored in the links is not applied again.
  TimeBoundary time_boundary = TimeBoundary::antiperiodic;
  /// The most SIMD lanes to use in double precision; 0 for as many as the target has.
  int max_lanes = 0;
  /// The coefficient of the clover term.
  double csw = 0;
  StencilTuning tuning{};
  StencilKind stencil = StencilKind::tuned;
  /// Letters of "xyzt": directions that go through packing and MPI even if one rank spans them.
  std::string self_halo{};
  /// The settings in single precision, but for the batch. Those left at zero are as in `tuning`,
  /// and are measured anew if they are zero there too.
  StencilTuning single_tuning{};
};

/// Throws InputError unless kappa is a number of modest size.
void check_kappa(double kappa);

class WilsonOperator : public HermitianOperator {
 public:
  /// Copies the links. Throws InputError if one of them, or kappa, is not finite.
  explicit WilsonOperator(const GaugeField& field, const WilsonOptions& options = {});
  /// The same for a caller who already has inspect_links() and plaquette() of this very field.
  WilsonOperator(const GaugeField& field, const WilsonOptions& options,
                 const LinkProperties& properties, double mean_plaquette);
  ~WilsonOperator() override;

  const VectorSpace& space() const override;
  double norm_bound() const override;
  double rounding_error() const override;
  using HermitianOperator::apply;
  double apply(const Vector& out, double factor, const Vector& in,
               Terms<double> terms) const override;
  void queue(const Batch<double>& batch) const override;
  /// Measured at the first call, unless the options fix it.
  int best_batch() const override;
  /// Made and tuned at the first call.
  const SinglePrecisionOperator* single_precision() const override;
  /// Gaussian noise, which does not depend on ranks, threads or lanes.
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
  /// Whether hops in this direction go through the halo.
  bool has_halo(int mu) const;
  /// SIMD lanes in use in double precision.
  int lanes() const;
  /// Whether only two rows of each link are stored in double precision.
  bool has_two_row_links() const;
  /// The settings in use. Unless the options fix it, the batch is zero until best_batch() is
  /// called.
  const StencilTuning& tuning() const;
  /// The same in single precision, without a batch. All are zero until that precision is first
  /// used.
  const StencilTuning& single_tuning() const;
  /// The time that measuring those settings has taken so far.
  double tuning_seconds() const;
  /// An upper estimate of an operator's memory on each rank.
  static double bytes(const Geometry& geometry);
  /// The memory of a whole problem on each rank: the operator, so many vectors, the buffers that
  /// take one of them to or from a file, and the gauge field if `with_field`.
  static Footprint footprint(const Geometry& geometry, const WilsonOptions& options, int vectors,
                             bool with_field);

 private:
  struct Implementation;
  std::unique_ptr<Implementation> self_;
};

}  // namespace minioverlap
