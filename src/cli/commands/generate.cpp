#include <fmt/core.h>

#include <boost/algorithm/string/replace.hpp>
#include <filesystem>

#include "cli/commands/fields.hpp"
#include "cli/commands/operator_options.hpp"
#include "cli/progress.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/core/runtime.hpp"
#include "minioverlap/io/text.hpp"

namespace minioverlap::cli {
namespace {

const char* generator_name(const HeatbathOptions& options) {
  return options.portable ? "portable" : "classic";
}

/// What a file needs to say for its chain to go on.
GaugeMetadata chain_keys(const HeatbathOptions& options, int sweeps) {
  return {{{"HEATBATH_BETA", fmt::format("{}", options.beta)},
           {"HEATBATH_SEED", std::to_string(options.seed)},
           {"HEATBATH_SWEEPS", std::to_string(sweeps)},
           {"HEATBATH_GENERATOR", generator_name(options)}}};
}

/// The options, with those that are not given taken from the file to start from.
HeatbathOptions continued_chain(Context& context, const GaugeFile& file) {
  Arguments& args = context.args;
  const std::string path = args.text("start");
  const auto& keys = file.metadata.keys;
  if (!stored_smearing(file).empty()) {
    throw InputError(path + ": its links are smeared, so they belong to no chain");
  }
  HeatbathOptions options = heatbath_of(args);
  options.first_sweep = args.if_given<int>("first-sweep").value_or(0);
  // Returns whether the option has a value from either.
  const auto inherit = [&](const std::string& option, const std::string& key, const auto& set) {
    if (args.given(option)) return true;
    if (keys.count(key) == 0) return false;
    about(path + ": " + key, [&] { args.note(option, set(keys.at(key))); });
    return true;
  };
  using Text = const std::string&;
  if (!inherit("beta", "HEATBATH_BETA",
               [&](Text text) { return options.beta = parse_number(text); })) {
    throw InputError(path + ": it does not say at which coupling to go on; give --beta");
  }
  inherit("generator", "HEATBATH_GENERATOR", [&](Text text) {
    options.portable = index_of_name("generator", text, {"classic", "portable"}) == 1;
    return generator_name(options);
  });
  const bool has_seed = inherit("seed", "HEATBATH_SEED", [&](Text text) {
    return options.seed = parse_integer(text, 0, std::numeric_limits<Index>::max());
  });
  const bool has_count = inherit("first-sweep", "HEATBATH_SWEEPS", [&](Text text) {
    return options.first_sweep = static_cast<int>(parse_integer(text, 0, 1000000000));
  });
  if (!has_seed && !has_count) {
    context.warn(path +
                 ": it does not say which random numbers made it; give --first-sweep or a new "
                 "--seed, so that none is used twice");
  }
  return options;
}

/// The number takes the place of {sweep}. Without that, in an ensemble it goes before the
/// extension.
std::string numbered_path(std::string path, int sweep, bool ensemble) {
  if (ensemble && path.find("{sweep}") == std::string::npos) {
    const std::size_t extension = std::filesystem::path(path).extension().string().size();
    path.insert(path.size() - extension, ".{sweep}");
  }
  return boost::replace_all_copy(path, "{sweep}", std::to_string(sweep));
}

/// Writes the fields of a chain that are to be kept: the last, and with --every some before it.
class ChainWriter {
 public:
  ChainWriter(Context& context, const Geometry& geometry, HeatbathOptions options)
      : options_(std::move(options)),
        every_(context.args.if_given<int>("every").value_or(0)),
        is_numbered_(every_ > 0 || context.args.given("start")) {
    if (every_ == 0 && !context.args.given("output")) return;
    output_.emplace(context);
    check_gauge_format(output_->format, geometry.extents());
    if (every_ > 0) {
      // A field's name is held in a few copies, and its row as JSON and as text.
      const double row_bytes = 1024 + 8. * static_cast<double>(output_->path.size());
      require_memory(context.comm, Footprint{0, row_bytes * options_.sweeps / every_},
                     "the list of the ensemble's fields");
    }
    for (int done = every_ > 0 ? 0 : options_.sweeps; done <= options_.sweeps; ++done) {
      if (keeps(done)) context.args.claim_outputs(context.comm, "output", {path(done)});
    }
    if (every_ > 0) warn_of_uneven_spacing(context);
    output_->warn_of_rounding(context, 64);
  }

  bool writes() const { return output_.has_value(); }
  /// Empty unless there is an ensemble.
  const Json& written() const { return written_; }

  /// `done` counts the sweeps of this run.
  void offer(int done, const GaugeField& field) {
    if (!output_ || !keeps(done)) return;
    const int sweep = options_.first_sweep + done;
    GaugeMetadata metadata = chain_keys(options_, sweep);
    if (is_numbered_) metadata.keys["SEQUENCE_NUMBER"] = std::to_string(sweep);
    write_gauge(path(done), field, output_->format, metadata);
    if (every_ > 0) {
      written_.push_back({{"sweep", sweep}, {"file", path(done)}, {"plaquette", plaquette(field)}});
    }
  }

 private:
  bool keeps(int done) const {
    return done == options_.sweeps ||
           (every_ > 0 && done > 0 && (options_.first_sweep + done) % every_ == 0);
  }
  std::string path(int done) const {
    return numbered_path(output_->path, options_.first_sweep + done, every_ > 0);
  }

  void warn_of_uneven_spacing(Context& context) const {
    std::optional<int> before;
    if (context.args.given("start")) before = options_.first_sweep;
    std::string gaps;
    for (int done = 1; done <= options_.sweeps; ++done) {
      if (!keeps(done)) continue;
      const int sweep = options_.first_sweep + done;
      if (before && sweep - *before != every_) {
        gaps += fmt::format("; sweeps {} and {} are {} apart", *before, sweep, sweep - *before);
      }
      before = sweep;
    }
    if (gaps.empty()) return;
    context.warn(
        fmt::format("the spacing is uneven, since --every keeps the multiples of {} in the "
                    "whole chain, and the last sweep{}",
                    every_, gaps));
  }

  HeatbathOptions options_;
  int every_;
  bool is_numbered_;
  std::optional<GaugeOutput> output_;
  Json written_ = Json::array();
};

Report run_gauge_generate(Context& context) {
  std::optional<GaugeFile> first;
  if (context.args.given("start")) first = read_field(context, "start");
  HeatbathOptions options = first ? continued_chain(context, *first) : heatbath_of(context.args);
  const Geometry geometry = first ? first->field.geometry() : geometry_of(context);
  ChainWriter writer(context, geometry, options);
  if (!first) {  // reading takes as much
    require_memory(context.comm,
                   writer.writes() ? GaugeField::footprint_with_file(geometry)
                                   : Footprint{GaugeField::bytes(geometry)},
                   "the lattice " + to_string(geometry.extents()));
  }
  if (!writer.writes()) context.warn("without --output the field is not kept");
  warn_of_unused(context);

  Progress progress(context, "heatbath");
  options.observer = [&](int done, const GaugeField& field) {
    progress(1. * done / options.sweeps, fmt::format("sweep {} of {}", done, options.sweeps));
    if (done < options.sweeps) writer.offer(done, field);
  };
  const double start = wall_seconds();
  const GaugeField field = first ? first->field : generate_quenched(geometry, options);
  if (first) continue_quenched(field, options);
  Report report{{{"dims", to_list(geometry.extents())},
                 {"plaquette", plaquette(field)},
                 {"link_trace", link_trace(field)},
                 {"fingerprint", fmt::format("{:016x}", fingerprint(field))},
                 {"total_sweeps", options.first_sweep + options.sweeps},
                 {"seconds", wall_seconds() - start}}};
  writer.offer(options.sweeps, field);
  if (!writer.written().empty()) report.results["ensemble"] = writer.written();
  return report;
}

}  // namespace

Command gauge_generate_command() {
  const Options size{{"lattice", value::extents(), "the size; also 16 or 16^3x32"},
                     rank_grid_option()};
  const Options chain{
      {"start", value::input_file(),
       "go on from this field, by default with the settings in its header"},
      {"first-sweep", value::count(std::nullopt, 0),
       "with --start: the sweeps that the field has had"},
      ignore_checks_option(),
      {"every", value::count(std::nullopt, 1),
       "write a field every so many sweeps, numbered before the extension or at {sweep}"}};
  return {"gauge generate", "make a quenched SU(3) field or ensemble by heatbath",
          "gauge generate --lattice 8 --beta 6.0 --output field.nersc",
          size + heatbath_options() + chain + gauge_output_options(value::output_pattern()),
          run_gauge_generate};
}

}  // namespace minioverlap::cli
