#include "cli/phases.hpp"

#include <fmt/core.h>

namespace minioverlap::cli {

Json describe_phases(const Communicator& comm, const PhaseSeconds& seconds) {
  Json phases = Json::object();
  for (int i = 0; i < phase_count; ++i) {
    const double mean = comm.sum(seconds.at(i)) / comm.size();
    const double most = comm.max(seconds.at(i));
    phases[to_string(static_cast<Phase>(i))] = {{"mean_seconds", mean},
                                                {"max_seconds", most},
                                                {"imbalance", most > mean ? most / mean - 1 : 0}};
  }
  return phases;
}

std::string phases_line(const Json& phases) {
  std::string line;
  for (const auto& item : phases.items()) {
    const auto seconds = item.value()["mean_seconds"].get<double>();
    const double percent = 100 * item.value()["imbalance"].get<double>();
    if (seconds < 0.005) continue;
    line += fmt::format(" {}={:.2f}s", item.key(), seconds);
    if (percent > 0.5) line += fmt::format("(+{:.0f}%)", percent);
  }
  return line.empty() ? "" : "phases:" + line + "\n";
}

}  // namespace minioverlap::cli
