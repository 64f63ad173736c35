#include "cli/stencil_options.hpp"

#include <algorithm>
#include <functional>
#include <string>
#include <vector>

#include "cli/arguments.hpp"
#include "cli/json.hpp"
#include "cli/options.hpp"
#include "core/target.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/linalg/batch.hpp"

namespace minioverlap::cli {
namespace {

/// Returns "none", or the directions' letters in the order x, y, z, t.
std::string parse_directions(const std::string& typed) {
  std::string letters = lower_case(typed);
  if (letters == "none") return letters;
  std::string directions;
  for (const char direction : std::string("xyzt")) {
    if (letters.find(direction) != std::string::npos) directions += direction;
  }
  if (directions.empty() || directions.size() != letters.size()) {
    throw InputError("'" + printable(typed) +
                     "' is not none, or letters of xyzt, each at most once");
  }
  return directions;
}

/// A member of StencilTuning that each precision has for itself. Its option NAME fixes it for both,
/// and --single-NAME for single precision alone. The report has both under `tuning`.
struct TuningOption {
  std::string name;
  std::string help;
  /// Whether it bears on this back end.
  bool applies;
  /// Makes the option's kind of value, whose default leaves the choice open.
  std::function<Value*()> kind;
  std::function<void(Arguments&, const std::string& option, StencilTuning&)> read;
  std::function<Json(const StencilTuning&)> describe;
};

TuningOption counted_setting(const std::string& name, int StencilTuning::*member, int most,
                             bool applies, const std::string& help) {
  TuningOption setting{};
  setting.name = name;
  setting.help = help + "; 0 measures the best";
  setting.applies = applies;
  setting.kind = [most] { return value::count(0, 0, most); };
  setting.read = [member](Arguments& args, const std::string& option, StencilTuning& tuning) {
    tuning.*member = args.count(option);
  };
  setting.describe = [member](const StencilTuning& tuning) { return Json(tuning.*member); };
  return setting;
}

/// `names` are in the order of the enum. The first leaves the choice open, and a stencil that has
/// no use for the setting never settles it.
template <class Enum>
TuningOption named_setting(const std::string& name, Enum StencilTuning::*member,
                           const std::vector<std::string>& names, bool applies,
                           const std::string& help) {
  TuningOption setting{};
  setting.name = name;
  setting.help = help;
  setting.applies = applies;
  setting.kind = [=] { return value::choice(name, names, names[0]); };
  setting.read = [=](Arguments& args, const std::string& option, StencilTuning& tuning) {
    tuning.*member = static_cast<Enum>(index_of_name(name, args.text(option), names));
  };
  setting.describe = [=](const StencilTuning& tuning) {
    const int index = static_cast<int>(tuning.*member);
    return index == 0 ? Json("none") : Json(names.at(index));
  };
  return setting;
}

std::vector<TuningOption> tuning_options() {
  constexpr bool on_gpus = detail::on_device;
  constexpr bool on_cpus = !on_gpus;
  constexpr bool everywhere = true;
  return {
      counted_setting("slice-kb", &StencilTuning::slice_kb, 1000000000, everywhere,
                      "the stencil runs through columns whose time slices have this size"),
      named_setting(
          "prefetch", &StencilTuning::prefetch, {"measure", "all", "streams"}, on_cpus,
          "on a CPU: all, streams (only what is new to the sweep), or measure which is faster"),
      counted_setting("block", &StencilTuning::block, 256, on_gpus,
                      "the threads in a block of a GPU: 64, 128 or 256"),
      named_setting("registers", &StencilTuning::registers, {"measure", "many", "few"},
                    detail::has_launch_bounds,
                    "of a GPU's thread: many, few (for more threads), or measure which is faster"),
      counted_setting("link-rows", &StencilTuning::link_rows, 3, everywhere,
                      "store 3 rows of each link, or 2 and rebuild the third")};
}

Json describe_tuning(const WilsonOperator& q) {
  const auto key_of = [](std::string option) {
    std::replace(option.begin(), option.end(), '-', '_');
    return option;
  };
  // The released keys come first, in their order.
  Json described{{"slice_kb", 0}, {"batch", std::max(q.tuning().batch, 1)}};
  for (const TuningOption& setting : tuning_options()) {
    described[key_of(setting.name)] = setting.describe(q.tuning());
  }
  for (const TuningOption& setting : tuning_options()) {
    described[key_of("single-" + setting.name)] = setting.describe(q.single_tuning());
  }
  described["seconds"] = q.tuning_seconds();
  return described;
}

}  // namespace

Options stencil_options() {
  Options options{{"stencil", value::choice("stencil", {"tuned", "reference"}, "tuned"),
                   "tuned, or reference: the plain kernels that specify it"},
                  {"self-halo", new Value("xyzt", "none", parse_directions),
                   "send these directions through packing and MPI, even where one rank spans them"},
                  {"lanes", value::count(0, 0, 64), "the most SIMD lanes to use; 0 for all"}};
  for (const TuningOption& setting : tuning_options()) {
    options.emplace_back(setting.name.c_str(), setting.kind(), setting.help);
  }
  for (const TuningOption& setting : tuning_options()) {
    options.emplace_back(("single-" + setting.name).c_str(), setting.kind(),
                         "--" + setting.name + " for single precision alone");
  }
  options.emplace_back("batch", value::count(0, 0, max_batch),
                       "how many sources are multiplied together; 0 measures the best");
  return options;
}

void read_stencil_options(Arguments& args, WilsonOptions& options) {
  if (args.text("stencil") == "reference") options.stencil = StencilKind::reference;
  if (args.text("self-halo") != "none") options.self_halo = args.text("self-halo");
  options.tuning.batch = args.count("batch");
  if (options.stencil == StencilKind::reference) return;

  options.max_lanes = args.count("lanes");
  for (const TuningOption& setting : tuning_options()) {
    if (!setting.applies) continue;
    setting.read(args, setting.name, options.tuning);
    const std::string in_single = "single-" + setting.name;
    if (args.given(in_single)) setting.read(args, in_single, options.single_tuning);
  }
}

Json describe_stencil(const WilsonOperator& q) {
  const WilsonOptions& options = q.options();
  return {{"stencil", options.stencil == StencilKind::reference ? "reference" : "tuned"},
          {"self_halo", options.self_halo.empty() ? "none" : options.self_halo},
          {"lanes", q.lanes()},
          {"tuning", describe_tuning(q)}};
}

}  // namespace minioverlap::cli
