#include "commands/chain_files.hpp"

#include <fmt/format.h>

#include <boost/algorithm/string/replace.hpp>
#include <filesystem>
#include <optional>
#include <string>
#include <utility>

#include "cli/arguments.hpp"
#include "cli/context.hpp"
#include "commands/heatbath_options.hpp"
#include "commands/smearing_options.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/memory.hpp"
#include "minioverlap/io/gauge_file.hpp"
#include "minioverlap/lattice/gauge_field.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/lattice/heatbath.hpp"
#include "minioverlap/lattice/observables.hpp"

namespace minioverlap::cli {
namespace {

/// What a file needs to say for its chain to be continued.
GaugeMetadata chain_metadata(const HeatbathOptions& options, int total_sweeps) {
  GaugeMetadata metadata;
  metadata.keys["HEATBATH_BETA"] = fmt::format("{}", options.beta);
  metadata.keys["HEATBATH_SEED"] = std::to_string(options.seed);
  metadata.keys["HEATBATH_SWEEPS"] = std::to_string(total_sweeps);
  metadata.keys["HEATBATH_GENERATOR"] = options.portable ? "portable" : "classic";
  return metadata;
}

}  // namespace

HeatbathOptions read_continued_chain(Context& context, const GaugeFile& file) {
  Arguments& args = context.args;
  const std::string path = args.text("start");
  const auto& keys = file.metadata.keys;
  if (!stored_smearing(file).empty()) {
    throw InputError(path + ": its links are smeared, so they belong to no chain");
  }
  if (!args.given("beta") && keys.count("HEATBATH_BETA") == 0) {
    throw InputError(path + ": it does not say at which coupling to go on; give --beta");
  }

  const auto take_from_header = [&](const std::string& option, const std::string& key) {
    if (keys.count(key) > 0) args.set_unless_given(option, keys.at(key), path + ": " + key);
  };
  take_from_header("beta", "HEATBATH_BETA");
  take_from_header("generator", "HEATBATH_GENERATOR");
  take_from_header("seed", "HEATBATH_SEED");
  take_from_header("first-sweep", "HEATBATH_SWEEPS");

  HeatbathOptions options = read_heatbath_options(args);
  options.first_sweep = args.if_given<int>("first-sweep").value_or(0);
  if (!args.given("seed") && !args.given("first-sweep")) {
    context.warn(path +
                 ": it does not say which random numbers made it; give --first-sweep or a new "
                 "--seed, so that none is used twice");
  }
  return options;
}

ChainWriter::ChainWriter(Context& context, const Geometry& geometry, HeatbathOptions options)
    : options_(std::move(options)),
      every_(context.args.if_given<int>("every").value_or(0)),
      has_sequence_numbers_(is_ensemble() || context.args.given("start")) {
  if (!is_ensemble() && !context.args.given("output")) return;
  output_.emplace(context);
  check_gauge_format(output_->format, geometry.extents());
  if (is_ensemble()) {
    // A field's name is held in a few copies, and its row of the table as JSON and as text.
    const double row_bytes = 1024 + 8. * static_cast<double>(output_->path.size());
    Footprint table;
    table.host = row_bytes * options_.sweeps / every_;
    require_memory(context.comm, table, "the list of the ensemble's fields");
  }
  for (int done = is_ensemble() ? 0 : options_.sweeps; done <= options_.sweeps; ++done) {
    if (is_kept(done)) context.args.claim_outputs(context.comm, "output", {path_after(done)});
  }
  if (is_ensemble()) warn_of_uneven_spacing(context);
  output_->warn_of_rounding(context, 64);
}

void ChainWriter::write_if_kept(int sweeps_done, const GaugeField& field) {
  if (!output_ || !is_kept(sweeps_done)) return;
  const int sweep = options_.first_sweep + sweeps_done;
  const std::string path = path_after(sweeps_done);
  GaugeMetadata metadata = chain_metadata(options_, sweep);
  if (has_sequence_numbers_) metadata.keys["SEQUENCE_NUMBER"] = std::to_string(sweep);
  write_gauge(path, field, output_->format, metadata);
  if (is_ensemble()) {
    ensemble_.push_back({{"sweep", sweep}, {"file", path}, {"plaquette", plaquette(field)}});
  }
}

bool ChainWriter::is_kept(int sweeps_done) const {
  if (sweeps_done == options_.sweeps) return true;
  return is_ensemble() && sweeps_done > 0 && (options_.first_sweep + sweeps_done) % every_ == 0;
}

/// The sweep's number takes the place of {sweep}. If the name of an ensemble has no {sweep}, the
/// number goes before the extension.
std::string ChainWriter::path_after(int sweeps_done) const {
  std::string pattern = output_->path;
  if (is_ensemble() && pattern.find("{sweep}") == std::string::npos) {
    const std::size_t extension = std::filesystem::path(pattern).extension().string().size();
    pattern.insert(pattern.size() - extension, ".{sweep}");
  }
  return boost::replace_all_copy(pattern, "{sweep}",
                                 std::to_string(options_.first_sweep + sweeps_done));
}

void ChainWriter::warn_of_uneven_spacing(Context& context) const {
  std::optional<int> previous;
  if (context.args.given("start")) previous = options_.first_sweep;
  std::string gaps;
  for (int done = 1; done <= options_.sweeps; ++done) {
    if (!is_kept(done)) continue;
    const int sweep = options_.first_sweep + done;
    if (previous && sweep - *previous != every_) {
      gaps += fmt::format("; sweeps {} and {} are {} apart", *previous, sweep, sweep - *previous);
    }
    previous = sweep;
  }
  if (gaps.empty()) return;
  context.warn(
      fmt::format("the spacing is uneven, since --every keeps the multiples of {} in the "
                  "whole chain, and the last sweep{}",
                  every_, gaps));
}

}  // namespace minioverlap::cli
