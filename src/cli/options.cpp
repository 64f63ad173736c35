#include "cli/options.hpp"

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "minioverlap/approx/interval.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/core/text.hpp"
#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap::cli {
namespace {

std::string parse_nonempty_text(const std::string& text) {
  if (text.empty()) throw InputError("the value is empty");
  return text;
}

Interval parse_interval(const std::string& text) {
  const auto ends = split(text, ",");
  if (ends.size() != 2) {
    throw InputError("'" + printable(text) + "' is not two numbers a,b" +
                     (ends.size() > 2 ? "; write a point for a decimal comma" : ""));
  }
  const Interval range{parse_number(ends[0]), parse_number(ends[1])};
  check_interval(range);
  return range;
}

}  // namespace

Value::Value(const std::string& placeholder, std::string default_value_text, Parser parser)
    : typed_value(nullptr),
      default_text(std::move(default_value_text)),
      from_text(std::move(parser)) {
  value_name(placeholder);
  if (!default_text.empty()) default_value(default_text, default_text);
}

Path::Path(Use how, const std::string& placeholder, const std::string& default_path)
    : Value(placeholder, default_path, parse_nonempty_text), use(how) {}

Option::Option(const char* name, const Value* value, const std::string& help)
    : declared(new po::option_description(name, value, help.c_str())) {}

Options operator+(Options first, const Options& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

namespace value {

Value* flag() {
  auto* truth = new Value("", "no", parse_truth);
  truth->zero_tokens();
  return truth;
}

Value* text(const std::string& placeholder, const std::string& default_text) {
  return new Value(placeholder, default_text, parse_nonempty_text);
}

Value* choice(const std::string& kind, const std::vector<std::string>& names,
              const std::string& default_name) {
  const auto parse = [kind, names](const std::string& typed) {
    return names[index_of_name(kind, typed, names)];
  };
  return new Value("NAME", default_name, parse);
}

Value* number(const std::string& placeholder, const std::string& default_text,
              void (*check)(double)) {
  const auto parse = [check](const std::string& typed) {
    const double parsed = parse_number(typed);
    if (check != nullptr) check(parsed);
    return parsed;
  };
  return new Value(placeholder, default_text, parse);
}

Value* tolerance(const std::string& default_text) {
  return number("TOL", default_text, check_tolerance);
}

Value* count(std::optional<int> default_count, int least, int most) {
  const auto parse = [least, most](const std::string& typed) {
    return static_cast<int>(parse_integer(typed, least, most));
  };
  return new Value("N", default_count ? std::to_string(*default_count) : "", parse);
}

Value* extents() { return new Value("XxYxZxT", "", parse_extents); }

Value* interval() { return new Value("a,b", "", parse_interval); }

Path* input_file(const std::string& placeholder) { return new Path(Path::Use::read, placeholder); }

Path* output_file(const std::string& placeholder, const std::string& may_replace) {
  auto* path = new Path(Path::Use::written, placeholder);
  path->may_replace = may_replace;
  return path;
}

}  // namespace value

}  // namespace minioverlap::cli
