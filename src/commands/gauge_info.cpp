#include "commands/gauge_info.hpp"

#include <string>

#include "cli/command.hpp"
#include "cli/context.hpp"
#include "cli/report.hpp"
#include "commands/answers.hpp"
#include "commands/gauge_input.hpp"
#include "commands/smearing_options.hpp"
#include "minioverlap/io/gauge_file.hpp"
#include "minioverlap/smearing/smearing.hpp"

namespace minioverlap::cli {
namespace {

Report run_gauge_info(Context& context) {
  const Smearing smearing = read_smearing(context.args);
  const GaugeFile file = read_gauge_option(context);
  const std::string all_smearing = total_smearing(context, file, smearing);
  context.warn_of_unused_options();

  Report report;
  report.results = describe_gauge_file(file, smear(file.field, smearing), smearing, all_smearing);
  return report;
}

}  // namespace

Command gauge_info_command() {
  Command command;
  command.name = "gauge info";
  command.summary = "verify a gauge file and describe it";
  command.example = "gauge info field.nersc";
  command.options = gauge_input_options();
  command.positional = "gauge";
  command.run = run_gauge_info;
  command.answer = gauge_info_answer;
  return command;
}

}  // namespace minioverlap::cli
