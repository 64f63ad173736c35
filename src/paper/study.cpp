// The quenched gauge fields on which table 3 and figure 2 are computed.

#include <fmt/format.h>

#include <string>
#include <vector>

#include "minioverlap/core/error.hpp"
#include "minioverlap/core/files.hpp"
#include "minioverlap/io/gauge_file.hpp"
#include "minioverlap/lattice/gauge_field.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/lattice/heatbath.hpp"
#include "paper/paper.hpp"

namespace minioverlap::paper {

bool Study::has_papers_ensemble() const {
  return to_string(geometry.extents()) == "16x16x16x16" && sweeps == HeatbathOptions().sweeps;
}

std::string Study::name() const {
  return fmt::format("quenched {} (beta 6.0, {} sweeps)", to_string(geometry.extents()), sweeps);
}

GaugeField Study::field(int number, std::vector<std::string>& warnings) const {
  const int seed = number == hard_field ? hard_seed : number;
  const std::string file =
      fmt::format("{}/quenched_b6.0_{}_sweeps{}_seed{}{}.nersc", folder,
                  to_string(geometry.extents()), sweeps, seed, portable ? "_portable" : "");
  if (file_exists(geometry.comm(), file)) {
    try {
      return read_gauge(geometry.comm(), file, {geometry.extents(), geometry.grid()}).field;
    } catch (const InputError& error) {
      warnings.push_back(std::string(error.what()) + "; it is generated again");
    }
  }
  HeatbathOptions options;
  options.seed = seed;
  options.sweeps = sweeps;
  options.portable = portable;
  GaugeField made = generate(geometry, options);
  write_gauge(file, made);
  return made;
}

}  // namespace minioverlap::paper
