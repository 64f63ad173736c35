#include "commands/gauge_output.hpp"

#include <optional>
#include <string>

#include "cli/context.hpp"
#include "cli/options.hpp"
#include "minioverlap/io/gauge_file.hpp"

namespace minioverlap::cli {

Options gauge_output_options(const Path* path) {
  return {{"output", path, "where to write the field"},
          {"format", value::choice("format", writable_gauge_formats()),
           "nersc, ildg, milc or openqcd (default: by the output's extension, or else nersc)"}};
}

GaugeOutput::GaugeOutput(Context& context) : path(context.args.text("output")) {
  const std::optional<std::string> implied = gauge_format_by_extension(path);
  format = context.args.if_given<std::string>("format").value_or(implied.value_or("nersc"));
  context.args.record("format", format);
  if (implied && *implied != format) {
    context.warn(path + ": its name suggests " + *implied + ", but --format makes it " + format);
  }
}

void GaugeOutput::warn_of_rounding(Context& context, int bits_of_links) const {
  if (format == "milc" && bits_of_links > 32) {
    context.warn(path + ": the MILC format holds 32 bits, so the links are rounded");
  }
}

}  // namespace minioverlap::cli
