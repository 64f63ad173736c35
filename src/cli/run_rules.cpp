#include "cli/run_rules.hpp"

#include <fmt/format.h>

#include <string>
#include <vector>

#include "bench/benchmark.hpp"
#include "bench/faults.hpp"
#include "bench/settings.hpp"
#include "cli/build_record.hpp"
#include "core/arithmetic.hpp"
#include "core/launch.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/kernels/wilson.hpp"

namespace minioverlap::cli {

std::vector<std::string> broken_run_rules(const Communicator& comm, const bench::Settings& settings,
                                          const bench::Result& result) {
  const bench::Settings prescribed;
  const WilsonOptions& wilson = settings.wilson;
  const auto evaluations = static_cast<int>(result.figure_of_merit.seconds.size());
  const detail::Arithmetic arithmetic = detail::inspect_arithmetic(comm);

  std::vector<std::string> broken;
  const auto require = [&](bool is_kept, const std::string& otherwise) {
    if (!is_kept) broken.push_back(otherwise);
  };
  require(result.is_valid(), "verification failed");
  require(wilson.kappa == prescribed.wilson.kappa,
          fmt::format("kappa is {}, not {}", wilson.kappa, prescribed.wilson.kappa));
  require(wilson.csw == 0, fmt::format("csw is {}, not 0", wilson.csw));
  require(!settings.smear, "the links are smeared");
  require(settings.sources == 1, fmt::format("there are {} sources, not 1", settings.sources));
  require(
      evaluations >= prescribed.repeats,
      fmt::format("the timed evaluations number {}, below {}", evaluations, prescribed.repeats));
  require(wilson.self_halo.empty(), "--self-halo adds messages");
  require(!detail::foreign_launcher_warning(comm),
          "it was started by a launcher that is not its MPI's");
  require(detail::simulated_ranks() == 0, "the cluster is simulated");
  require(settings.fault == bench::Fault::none, "--break-kernel puts in a fault");
  require(!arithmetic.voids_bounds(), "the arithmetic is unsound: " + arithmetic.name());
  require(is_optimised_build(), "this is a debug build");
  return broken;
}

}  // namespace minioverlap::cli
