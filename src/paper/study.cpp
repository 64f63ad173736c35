#include <fmt/core.h>

#include "minioverlap/core/error.hpp"
#include "minioverlap/core/memory.hpp"
#include "minioverlap/io/gauge_file.hpp"
#include "minioverlap/lattice/wilson.hpp"
#include "paper/paper.hpp"

namespace minioverlap::paper {

bool Study::has_papers_ensemble() const {
  return to_string(geometry.extents()) == "16x16x16x16" && sweeps == HeatbathOptions().sweeps;
}

std::string Study::name() const {
  return fmt::format("quenched {} (beta 6.0, {} sweeps)", to_string(geometry.extents()), sweeps);
}

void Study::check_memory() const {
  constexpr int least_vectors = 64;
  require_memory(geometry.comm(), WilsonOperator::footprint(geometry, {}, least_vectors, true),
                 "the lattice " + to_string(geometry.extents()));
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
