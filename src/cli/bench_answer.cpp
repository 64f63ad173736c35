#include "cli/bench_answer.hpp"

#include <fmt/format.h>

#include <string>

#include "cli/json.hpp"
#include "cli/value_text.hpp"

namespace minioverlap::cli {
namespace {

std::string in_gigabytes(const Json& bytes) {
  const double gigabytes = bytes.get<double>() / 1e9;
  if (gigabytes >= 999) return fmt::format("{:.0f} GB", gigabytes);
  return fmt::format("{:.3g} GB", gigabytes);
}

std::string memory_sentence(const Json& results) {
  std::string text = "A rank needs " + in_gigabytes(results.at("bytes_per_rank"));
  if (const Json& physical = results.at("physical_memory_bytes"); !physical.is_null()) {
    text += fmt::format(", which is {:.3g}% of its {}",
                        100 * results.at("physical_memory_share").get<double>(),
                        in_gigabytes(physical));
  }
  if (const Json& cap = results.at("memory_cap_bytes"); !cap.is_null()) {
    text += "; it was capped at " + in_gigabytes(cap);
  }
  return text + ".\n";
}

std::string plan_sentences(const Json& results) {
  const std::string job =
      fmt::format("The lattice is {}, on {} and {}; a rank holds {}.\n",
                  extents_text(results.at("dims")), counted(results.at("ranks"), "rank"),
                  counted(results.at("nodes"), "node"), extents_text(results.at("local_dims")));
  return job + memory_sentence(results) + "Run it with " + text_of(results, "options") + "\n";
}

/// The slowest and the fastest evaluation give the spread of the figure.
std::string figure_sentence(const Json& results, const Json& sign) {
  const auto fom = results.at("fom").get<double>();
  const auto median = sign.at("median_seconds").get<double>();
  const std::string text =
      fmt::format("The {} problem on {} runs at {:.3e} sites/s", text_of(results, "problem"),
                  extents_text(results.at("dims")), fom);
  if (results.at("evaluations") == 1) return text + ", in one evaluation.\n";
  return fmt::format("{} (-{:.1f}% to +{:.1f}% in {}).\n", text,
                     100 * (1 - median / sign.at("max_seconds").get<double>()),
                     100 * (median / sign.at("min_seconds").get<double>() - 1),
                     counted(results.at("evaluations"), "evaluation"));
}

/// Null if the kernel was not timed.
Json timing_of(const Json& results, const std::string& kernel) {
  for (const Json& timing : results.at("kernels")) {
    if (timing.at("kernel") == kernel) return timing;
  }
  return {};
}

std::string rates_sentence(const Json& stencil, const Json& triad) {
  const auto rate = [](const Json& timing, const char* key) {
    return timing.at(key).get<double>();
  };
  if (stencil.is_null()) {
    return fmt::format("The triad moves {:.1f} GB/s.\n", rate(triad, "gb_per_second"));
  }
  const std::string text = fmt::format("The stencil does {:.1f} GFlop/s and moves {:.1f} GB/s",
                                       rate(stencil, "gflops"), rate(stencil, "gb_per_second"));
  if (stencil.at("share_of_triad").is_null()) return text + ".\n";
  return fmt::format("{}, which is {:.0f}% of the triad's {:.1f} GB/s.\n", text,
                     100 * rate(stencil, "share_of_triad"), rate(triad, "gb_per_second"));
}

}  // namespace

std::string bench_answer(const Json& results) {
  if (results.contains("plan")) return plan_sentences(results);
  std::string rates = rates_sentence(timing_of(results, "stencil"), timing_of(results, "triad"));
  if (!results.contains("fom")) return rates;
  std::string text =
      figure_sentence(results, timing_of(results, "sign")) + rates + memory_sentence(results);
  if (results.at("problem") != "tiled") text += "Tenders ask for --problem tiled.\n";
  return text;
}

}  // namespace minioverlap::cli
