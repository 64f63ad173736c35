// The command `gauge`: info, convert and generate.

#include <fmt/format.h>

#include <boost/algorithm/string/replace.hpp>
#include <filesystem>
#include <optional>
#include <string>
#include <utility>

#include "cli/arguments.hpp"
#include "cli/command.hpp"
#include "cli/report.hpp"
#include "commands/commands.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/files.hpp"
#include "minioverlap/core/memory.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/core/phases.hpp"
#include "minioverlap/core/runtime.hpp"
#include "minioverlap/io/gauge_file.hpp"
#include "minioverlap/lattice/gamma_basis.hpp"
#include "minioverlap/lattice/gauge_field.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/lattice/heatbath.hpp"
#include "minioverlap/lattice/observables.hpp"
#include "minioverlap/smearing/smearing.hpp"

namespace minioverlap::cli {
namespace {

Options gauge_output_options(const Path* output) {
  return {{"output", output, "where to write the field"},
          {"format", value::choice("format", writable_gauge_formats()),
           "nersc, ildg, milc or openqcd (default: by the output's extension, or else nersc)"}};
}

/// The file to write, and its format.
struct GaugeOutput {
  explicit GaugeOutput(Context& context) : path(context.args.text("output")) {
    const std::optional<std::string> implied = gauge_format_by_extension(path);
    format = context.args.if_given<std::string>("format").value_or(implied.value_or("nersc"));
    context.args.note("format", format);
    if (implied && *implied != format) {
      context.warn(path + ": its name suggests " + *implied + ", but --format makes it " + format);
    }
  }

  /// Warns if the format has fewer bits than `precision`.
  void warn_of_rounding(Context& context, int precision) const {
    if (format == "milc" && precision > 32) {
      context.warn(path + ": the MILC format holds 32 bits, so the links are rounded");
    }
  }

  std::string path;
  std::string format;
};

const char* verdict_of(Check check) {
  if (check == Check::absent) return "none in the file";
  return check == Check::passed ? "verified" : "wrong";
}

/// With the links' figures taken from `links`, which are the file's after any smearing.
Json describe_links(const GaugeFile& file, const GaugeField& links, bool smears,
                    const std::string& all_smearing) {
  const auto stated = [&keys = file.metadata.keys](const char* key) {
    return keys.count(key) > 0 ? Json(keys.at(key)) : Json();
  };
  Json facts{
      {"format", file.format},
      {"dims", to_list(file.field.geometry().extents())},
      {"precision", file.precision},
      {"plaquette", smears ? plaquette(links) : file.plaquette},
      {"link_trace", smears ? link_trace(links) : file.link_trace},
      {"unitarity_deviation", (smears ? survey_links(links) : file.survey).unitarity_deviation},
      {"checksum", verdict_of(file.checksum)},
      {"header_plaquette", verdict_of(file.header_plaquette)},
      {"time_sign_in_links", file.survey.holds_time_sign},
      {"ensemble", stated("ENSEMBLE_ID")},
      {"sequence_number", stated("SEQUENCE_NUMBER")},
      {"smearing", all_smearing},
      {"charge", gluonic_charge(links)}};
  if (smears) facts["unsmeared_plaquette"] = file.plaquette;
  return facts;
}

/// Smeared links keep their origin, but not the name or the figures of the field they came from.
GaugeMetadata smeared_metadata(const GaugeMetadata& original, const std::string& all_smearing) {
  GaugeMetadata metadata;
  for (const auto& [key, text] : original.keys) {
    const auto has = [name = lower_case(key)](const char* part) {
      return name.find(part) != std::string::npos;
    };
    if (!has("ildg_lfn") && !has("plaq") && !has("linktr")) metadata.keys[key] = text;
  }
  metadata.keys["SMEARING"] = all_smearing;
  return metadata;
}

Options reading_options() {
  return Options{{"gauge", value::input_file(),
                  "NERSC, ILDG, SciDAC, MILC, openQCD or DD-alphaAMG, gzipped or not"},
                 ignore_checks_option(),
                 {"lattice", value::extents(), "the size of a file that states none"},
                 rank_grid_option()} +
         smearing_options();
}

Report run_gauge_info(Context& context) {
  const Smearing smearing = smearing_of(context.args);
  const GaugeFile file = read_field(context);
  const std::string all_smearing = smearing_after(context, file, smearing);
  context.warn_of_unused();
  return {
      describe_links(file, smear(file.field, smearing), smearing.changes_links(), all_smearing)};
}

Report run_gauge_convert(Context& context) {
  const GaugeOutput output(context);
  const Smearing smearing = smearing_of(context.args);
  const bool in_place = same_file(context.comm, output.path, context.args.text("gauge"));
  if (in_place && smearing.changes_links()) {
    throw InputError(output.path + " is also the input, whose unsmeared links would be lost");
  }
  const GaugeFile file = read_field(context);
  const bool holds_keys = output.format == "nersc" || output.format == "ildg";
  const std::string all_smearing = smearing_after(context, file, smearing);
  if (!holds_keys && all_smearing != to_string(Smearing())) {
    context.warn(output.path + ": " + output.format +
                 " has no room to say that the links are smeared");
  }
  if (in_place && !holds_keys && file.format != output.format && !file.metadata.keys.empty()) {
    context.warn(output.path + ": " + output.format + " has no room for the metadata that it had");
  }
  const Geometry& geometry = file.field.geometry();
  check_gauge_format(output.format, geometry.extents());
  const bool smears = smearing.changes_links();
  if (smears)
    require_memory(context.comm, GaugeField::footprint_with_file(geometry),
                   "writing the smeared links");
  output.warn_of_rounding(context, smears ? 64 : file.precision);
  context.warn_of_unused();
  const GaugeField links = smear(file.field, smearing);
  write_gauge(output.path, links, output.format,
              smears ? smeared_metadata(file.metadata, all_smearing) : file.metadata);
  Report report{describe_links(file, links, smears, all_smearing)};
  report.results.update({{"output", output.path}, {"output_format", output.format}});
  return report;
}

/// What a file needs to say for its chain to go on.
GaugeMetadata chain_keys(const HeatbathOptions& options, int sweeps) {
  return {{{"HEATBATH_BETA", fmt::format("{}", options.beta)},
           {"HEATBATH_SEED", std::to_string(options.seed)},
           {"HEATBATH_SWEEPS", std::to_string(sweeps)},
           {"HEATBATH_GENERATOR", options.portable ? "portable" : "classic"}}};
}

/// The options, with those that are not given taken from the file to start from.
HeatbathOptions continued_chain(Context& context, const GaugeFile& file) {
  Arguments& args = context.args;
  const std::string path = args.text("start");
  const auto& keys = file.metadata.keys;
  if (!stored_smearing(file).empty()) {
    throw InputError(path + ": its links are smeared, so they belong to no chain");
  }
  if (!args.given("beta") && keys.count("HEATBATH_BETA") == 0) {
    throw InputError(path + ": it does not say at which coupling to go on; give --beta");
  }
  for (const auto& [option, key] : {std::pair{"beta", "HEATBATH_BETA"},
                                    {"generator", "HEATBATH_GENERATOR"},
                                    {"seed", "HEATBATH_SEED"},
                                    {"first-sweep", "HEATBATH_SWEEPS"}}) {
    if (keys.count(key) > 0) args.offer(option, keys.at(key), path + ": " + key);
  }
  HeatbathOptions options = heatbath_of(args);
  options.first_sweep = args.if_given<int>("first-sweep").value_or(0);
  if (!args.given("seed") && !args.given("first-sweep")) {
    context.warn(path +
                 ": it does not say which random numbers made it; give --first-sweep or a new "
                 "--seed, so that none is used twice");
  }
  return options;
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
  /// The number takes the place of {sweep}. Without that, in an ensemble it goes before the
  /// extension.
  std::string path(int done) const {
    std::string pattern = output_->path;
    if (every_ > 0 && pattern.find("{sweep}") == std::string::npos) {
      const std::size_t extension = std::filesystem::path(pattern).extension().string().size();
      pattern.insert(pattern.size() - extension, ".{sweep}");
    }
    return boost::replace_all_copy(pattern, "{sweep}", std::to_string(options_.first_sweep + done));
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
  context.warn_of_unused();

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

Command gauge_info_command() {
  return {"gauge info",
          "verify a gauge file and describe it",
          "gauge info field.nersc",
          reading_options(),
          run_gauge_info,
          "gauge"};
}

Command gauge_convert_command() {
  return {"gauge convert",
          "write a gauge file in another format, or smeared",
          "gauge convert field.nersc --output field.lime",
          reading_options() + gauge_output_options(value::output_file("FILE", "gauge")),
          run_gauge_convert,
          "gauge"};
}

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
          size + heatbath_options() + chain +
              gauge_output_options(new Path(Path::Use::pattern, "FILE")),
          run_gauge_generate};
}

}  // namespace minioverlap::cli
