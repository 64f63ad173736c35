#pragma once

// What a run of the benchmark is asked to do. The defaults are those that the run rules prescribe.

#include <functional>
#include <string>

#include "bench/faults.hpp"
#include "minioverlap/bench/stencil_factory.hpp"
#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/lattice/gauge_field.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/lattice/heatbath.hpp"

namespace minioverlap::bench {

enum class ProblemKind {
  quenched,  ///< quenched.hpp
  tiled      ///< tile.hpp; its operator must be periodic in time.
};

/// How much of the benchmark runs. A kernel alone is quick, and gives no figure of merit.
enum class Scope {
  whole,
  triad_alone,
  stencil_alone  ///< on the free field, whose check is then the only one
};

struct Settings {
  Scope scope = Scope::whole;
  ProblemKind problem = ProblemKind::quenched;
  /// The timed evaluations number at least `repeats`, and take at least `min_seconds` together.
  int repeats = 3;
  double min_seconds = 0;
  /// The right-hand sides of one evaluation.
  int sources = 1;
  WilsonOptions wilson{};
  /// It is empty for the stencils that are shipped with the library.
  StencilFactory own_stencil{};
  /// It is empty unless the links are to be smeared. `smearing` is the report's name for that.
  std::function<GaugeField(const GaugeField&)> smear{};
  std::string smearing{};
  Fault fault = Fault::none;

  /// Makes the quenched field. The command line gives one that shows its progress.
  std::function<GaugeField(const Geometry&, const HeatbathOptions&)> generate = generate_quenched;
  /// It is told the part of the timed evaluations that is done, and what comes next.
  std::function<void(double, const std::string&)> show_progress = [](double, const std::string&) {};
  /// It is shown a shipped operator whenever that operator's tuning may have changed.
  std::function<void(const WilsonOperator&)> report_tuning = [](const WilsonOperator&) {};
};

}  // namespace minioverlap::bench
