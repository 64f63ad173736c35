#include "commands/coefficients_option.hpp"

#include <optional>
#include <string>
#include <vector>

#include "cli/arguments.hpp"
#include "commands/coefficients_file.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/files.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/sign/given_coefficients.hpp"
#include "minioverlap/sign/method.hpp"
#include "minioverlap/sign/registry.hpp"
#include "minioverlap/sign/strategy.hpp"

namespace minioverlap::cli {

Option coefficients_option(const std::string& purpose) {
  return {"coefficients", value::input_file(),
          purpose + " these weights and shifts, from 'approx --json' or in two columns of text"};
}

std::optional<PartialFractions> read_coefficients(Context& context) {
  Arguments& args = context.args;
  if (!args.given("coefficients")) return std::nullopt;
  if (args.given("method")) throw InputError("give --method or --coefficients, not both");
  constexpr Index most_bytes = 1 << 22;
  const std::string path = args.text("coefficients");
  const std::string bytes = read_text(context.comm, path, most_bytes);
  return about(path, [&] { return parse_coefficients(bytes); });
}

bool register_coefficients_method(Context& context) {
  const std::optional<PartialFractions> r = read_coefficients(context);
  if (!r) return false;
  // The registry keeps its entries, so a process that runs several commands registers only one,
  // which follows the latest file.
  static SignMethod latest;
  const bool is_first = latest.name.empty();
  latest = method_with_coefficients(coefficients_method_name, *r);
  if (is_first) {
    SignMethod entry = latest;
    entry.evaluate_batch = [](const std::vector<SignProblem>& problems) {
      return latest.evaluate_batch(problems);
    };
    register_method(entry);
  }
  return true;
}

std::string read_method_or_coefficients(Context& context) {
  if (register_coefficients_method(context)) return coefficients_method_name;
  return context.args.text("method");
}

}  // namespace minioverlap::cli
