#include "commands/coefficients_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <cstddef>
#include <initializer_list>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "cli/json.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/core/text.hpp"
#include "minioverlap/sign/given_coefficients.hpp"

namespace minioverlap::cli {
namespace {

/// The object with its keys in lower case. JSON allows a key twice, but that would be ambiguous.
Json parse_coefficient_object(const std::string& text) {
  std::set<std::string> keys;
  const auto check = [&](int depth, Json::parse_event_t event, const Json& parsed) {
    constexpr int deepest = 32;
    if (depth > deepest) throw InputError("its JSON is nested too deeply");
    if (event != Json::parse_event_t::key || depth != 1) return true;
    const std::string key = lower_case(parsed.get<std::string>());
    if (!keys.insert(key).second) throw InputError("it has '" + printable(key) + "' twice");
    return true;
  };
  try {
    constexpr bool allow_exceptions = true;
    constexpr bool ignore_comments = true;
    const Json parsed = Json::parse(text, check, allow_exceptions, ignore_comments);
    Json object = Json::object();
    for (const auto& item : parsed.items()) object[lower_case(item.key())] = item.value();
    return object;
  } catch (const Json::exception& error) {
    // The reason follows the library's own number for it, and precedes a quotation of any length.
    std::string reason = error.what();
    reason = reason.substr(reason.find(']') + 1);
    throw InputError("it is not valid JSON:" + printable(reason.substr(0, reason.find(':'))));
  }
}

double json_coefficient(const Json& entry) {
  if (entry.is_string()) return parse_number(entry.get<std::string>());
  if (!entry.is_number()) throw InputError(printable(entry.dump()) + " is not a number");
  return entry.get<double>();
}

std::vector<double> json_coefficients(const Json& object, const std::string& key) {
  if (!object.contains(key) || !object[key].is_array()) {
    throw InputError("it has no list '" + key + "'");
  }
  std::vector<double> numbers;
  about(key, [&] {
    for (const Json& entry : object[key]) numbers.push_back(json_coefficient(entry));
  });
  return numbers;
}

PartialFractions coefficients_from_json(const std::string& text) {
  const Json object = parse_coefficient_object(text);
  if (object.contains("degree") && !object.contains("weights")) {
    throw InputError("it holds a Chebyshev series, but PFE/CG needs weights and shifts");
  }
  PartialFractions r;
  r.weights = json_coefficients(object, "weights");
  r.shifts = json_coefficients(object, "shifts");
  if (object.contains("constant")) {
    r.constant = about("constant", [&] { return json_coefficient(object["constant"]); });
  }
  if (object.contains("interval")) {
    const std::vector<double> ends = json_coefficients(object, "interval");
    if (ends.size() != 2) throw InputError("its 'interval' must be two numbers");
    r.interval = {ends[0], ends[1]};
  }
  return r;
}

bool begins_with_letter(std::string_view text) {
  return !text.empty() && std::isalpha(static_cast<unsigned char>(text[0])) != 0;
}

/// Where the line's comment begins. A semicolon may also separate columns, so it begins one only at
/// the start, or between a number and a word.
std::size_t start_of_comment(std::string_view line) {
  const std::size_t mark = std::min({line.find_first_of("#!%"), line.find("//"), line.size()});
  const std::size_t semicolon = line.find(';');
  if (semicolon >= mark) return mark;
  const std::string_view before = trim(line.substr(0, semicolon));
  const bool after_number =
      !before.empty() && std::isdigit(static_cast<unsigned char>(before.back())) != 0;
  const bool before_word = begins_with_letter(trim(line.substr(semicolon + 1)));
  return before.empty() || (after_number && before_word) ? semicolon : mark;
}

/// In lower case, and without quotes or comment marks.
std::vector<std::string> fields_of_line(std::string_view line) {
  std::vector<std::string> fields;
  for (const std::string_view field : split(line, " \t,;=:|\"'#!%")) {
    if (!field.empty() && field != "//") fields.push_back(lower_case(std::string(field)));
  }
  return fields;
}

enum class ColumnOrder { weight_first, shift_first };

/// The order that the fields state, if they are the names of the two columns.
std::optional<ColumnOrder> order_in_heading(const std::vector<std::string>& fields) {
  static const std::set<std::string> weight{"weight", "weights", "w",       "w_i",
                                            "omega",  "residue", "residues"};
  static const std::set<std::string> shift{"shift", "shifts", "tau", "tau_i", "pole", "poles"};
  if (fields.size() != 2) return std::nullopt;
  if (weight.count(fields[0]) > 0 && shift.count(fields[1]) > 0) return ColumnOrder::weight_first;
  if (shift.count(fields[0]) > 0 && weight.count(fields[1]) > 0) return ColumnOrder::shift_first;
  return std::nullopt;
}

class CoefficientLines {
 public:
  void read(std::string_view line) {
    const std::vector<std::string> fields = fields_of_line(line.substr(0, start_of_comment(line)));
    // Many programs write the heading as a comment.
    if (const auto order = order_in_heading(fields.empty() ? fields_of_line(line) : fields)) {
      if (*order != order_ && r_.poles() > 0) throw InputError("the columns change their order");
      order_ = *order;
    } else if (fields.size() == 2 && fields[0] == "constant") {
      if (has_constant_) throw InputError("the constant is given twice");
      has_constant_ = true;
      r_.constant = parse_number(fields[1]);
    } else if (!fields.empty()) {
      read_pole(fields);
    }
  }
  const PartialFractions& result() const { return r_; }

 private:
  void read_pole(const std::vector<std::string>& fields) {
    if (begins_with_letter(fields[0])) {
      throw InputError("'" + printable(fields[0]) +
                       "' is neither a finite number, the heading 'weight shift' nor 'constant "
                       "NUMBER'; begin a comment with #");
    }
    if (fields.size() != 2) {
      throw InputError(fmt::format(
          "expected a weight and a shift, written with decimal points, but found {} fields",
          fields.size()));
    }
    const int weight_column = order_ == ColumnOrder::weight_first ? 0 : 1;
    r_.weights.push_back(parse_number(fields[weight_column]));
    r_.shifts.push_back(parse_number(fields[1 - weight_column]));
  }

  PartialFractions r_{};
  ColumnOrder order_ = ColumnOrder::weight_first;
  bool has_constant_ = false;
};

PartialFractions coefficients_from_columns(std::string_view text) {
  CoefficientLines lines;
  for (int number = 1; !text.empty(); ++number) {
    const std::string_view line = take_line(text);
    about(fmt::format("line {}", number), [&] { lines.read(line); });
  }
  return lines.result();
}

/// Whether the first line that is not a comment opens a JSON object.
bool holds_json_object(std::string_view text) {
  while (!text.empty()) {
    const std::string_view line = take_line(text);
    if (start_of_comment(line) > 0) return line[0] == '{';
  }
  return false;
}

}  // namespace

PartialFractions parse_coefficients(const std::string& bytes) {
  const std::string text = decode_text(bytes);
  if (text.find('\0') != std::string::npos) throw InputError("it is not a text file");
  PartialFractions r =
      holds_json_object(text) ? coefficients_from_json(text) : coefficients_from_columns(text);
  check_coefficients(r);
  return r;
}

}  // namespace minioverlap::cli
