#pragma once

// The benchmark: verification, the timed kernels, and the figure of merit. All is collective.

#include "bench/verification.hpp"
#include "minioverlap/core/phases.hpp"
#include "minioverlap/lattice/heatbath.hpp"
#include "minioverlap/sign/strategy.hpp"

namespace minioverlap::bench {

struct Settings {
  /// Timed evaluations of the sign function.
  int repeats = 3;
  SpoiledOperator::Fault fault = SpoiledOperator::Fault::none;
  std::function<GaugeField(const Geometry&, const HeatbathOptions&)> generate = generate_quenched;
  /// Called with the part of the evaluations that is done, and what comes next.
  std::function<void(double, const std::string&)> observer = [](double, const std::string&) {};
  int sources = 1;
  /// The kernel. The figure of merit is defined for the default one.
  WilsonOptions wilson{};
  /// The tiled problem, whose kernel must be periodic in time, or else the quenched one.
  bool tiled = false;
  /// Empty unless the links are smeared; and what the report calls that.
  std::function<GaugeField(const GaugeField&)> smear{};
  std::string smearing{};
  /// Is shown the operator whenever its settings may have changed.
  std::function<void(const WilsonOperator&)> inspect = [](const WilsonOperator&) {};
};

struct Verification {
  std::string name;
  double measured = 0;
  double allowed = 0;
  /// A NaN fails.
  bool passed() const { return measured <= allowed; }
};

struct KernelSpeed {
  std::string kernel;
  double min_seconds = 0, median_seconds = 0, max_seconds = 0;
  double gflops = 0, gb_per_second = 0, share_of_triad = 0;
};

struct Result {
  double plaquette = 0;
  std::vector<Verification> checks{};
  /// The last timed evaluation, if all were certified: the greatest bound, and the work for all
  /// sources.
  std::optional<SignResult> sign{};
  std::vector<double> error_bounds{};
  /// Why the run is not valid. Only a valid one has kernels and a figure of merit.
  std::string failure{};
  std::vector<KernelSpeed> kernels{};
  /// Sites per second of a certified sign function, times the sources.
  double fom = 0;
  /// This rank's mean over the timed evaluations.
  PhaseSeconds phases{};
};

/// The named sizes, by ascending volume.
std::vector<std::string> size_names();
Coordinates extents_of_size(const std::string& name);

/// The lattice that gives each rank the box `local`. Without a grid, the shortest direction grows
/// first.
Geometry weak_scaling_geometry(const Communicator& comm, const Coordinates& local,
                               std::optional<Coordinates> grid);

/// Throws InputError if the settings do not suit the lattice, or it does not fit in memory.
void check_settings(const Geometry& geometry, const Settings& settings);

Result run(const Geometry& geometry, const Settings& settings = {});

}  // namespace minioverlap::bench
