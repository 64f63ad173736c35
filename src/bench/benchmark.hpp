#pragma once

// The benchmark: verification, the timed kernels, and the figure of merit. All is collective.

#include <chrono>
#include <functional>
#include <string>
#include <vector>

#include "bench/timings.hpp"
#include "minioverlap/bench/stencil_factory.hpp"
#include "minioverlap/core/memory.hpp"
#include "minioverlap/core/phases.hpp"
#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/lattice/gauge_field.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/lattice/heatbath.hpp"
#include "minioverlap/sign/strategy.hpp"

namespace minioverlap::bench {

/// Faults that can be put in, to see each check fail.
enum class Fault {
  none,
  scale,  // of Q, like the next two
  asymmetry,
  nan,
  link,      // one of the tiled field is turned
  sparse,    // Q is scaled, but only beside the stored matrix
  stored,    // the tile has another source
  rounding,  // it is understated, like the next two
  single_rounding,
  norm,
  identity,  // the sign function gives v
  negated,   // it gives -sign(v)
  idle       // it does nothing after its first timed call
};

struct Settings {
  /// The timed evaluations number at least `repeats`, and take at least `min_seconds` together.
  int repeats = 3;
  double min_seconds = 0;
  int sources = 1;
  /// The tiled problem, whose operator must be periodic in time, or else the quenched one.
  bool tiled = false;
  WilsonOptions wilson{};
  /// Empty for the shipped stencils.
  StencilFactory own_stencil{};
  /// Empty unless the links are smeared; and what the report calls that.
  std::function<GaugeField(const GaugeField&)> smear{};
  std::string smearing{};
  Fault fault = Fault::none;
  std::function<GaugeField(const Geometry&, const HeatbathOptions&)> generate = generate_quenched;
  /// Called with the part of the evaluations that is done, and what comes next.
  std::function<void(double, const std::string&)> observer = [](double, const std::string&) {};
  /// Is shown a shipped operator whenever its tuning may have changed.
  std::function<void(const WilsonOperator&)> inspect = [](const WilsonOperator&) {};
};

struct Verification {
  std::string name;
  double measured = 0;
  double allowed = 0;
  /// A NaN fails.
  bool passed() const { return measured <= allowed; }
};

struct Result {
  double plaquette = 0;
  /// The worst case of each.
  std::vector<Verification> checks{};
  /// Why the run is not valid. Only a valid one has a figure of merit.
  std::string failure{};
  /// The last timed evaluation, one result for each source, if all were certified.
  std::vector<SignResult> signs{};
  /// The triad comes first, and the sign function last.
  std::vector<Timing> timings{};
  bool triad_shrunk = false;
  /// Of the timed evaluations, in their order.
  std::vector<double> seconds{};
  std::chrono::system_clock::time_point started{}, ended{};
  /// This rank's mean over them.
  PhaseSeconds phases{};
  /// Sites per second of a certified sign function, times the sources.
  double fom = 0;
};

/// The least memory that a rank needs.
Footprint footprint(const Geometry& geometry, const Settings& settings);

Result run(const Geometry& geometry, const Settings& settings);

}  // namespace minioverlap::bench
