#include "cli/values.hpp"

#include "minioverlap/core/error.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/io/text.hpp"

namespace minioverlap {

void validate(boost::any& value, const std::vector<std::string>& words, Coordinates*, int) {
  value = parse_extents(words.at(0));
}

namespace cli {
namespace {

std::string not_empty(const std::string& text) {
  if (text.empty()) throw InputError("the value is empty");
  return text;
}

}  // namespace

Options operator+(Options first, const Options& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

Path::Path(Use how, const std::string& placeholder, const std::string& fallback)
    : Parsed(placeholder, fallback, not_empty), use(how) {}

const Path* as_path(const po::option_description& option, const std::string& value) {
  const auto* path = dynamic_cast<const Path*>(option.semantic().get());
  return path != nullptr && path->names_file(value) ? path : nullptr;
}

namespace value {

po::typed_value<bool>* flag() { return (new Parsed<bool>("", "no", parse_truth))->zero_tokens(); }

po::typed_value<std::string>* text(const std::string& placeholder, const std::string& fallback) {
  return new Parsed<std::string>(placeholder, fallback, not_empty);
}

po::typed_value<std::string>* choice(const std::string& kind, const std::vector<std::string>& names,
                                     const std::string& fallback) {
  return new Parsed<std::string>("NAME", fallback, [=](const std::string& typed) {
    return names[index_of_name(kind, typed, names)];
  });
}

po::typed_value<double>* number(const std::string& placeholder, const std::string& fallback,
                                void (*check)(double)) {
  return new Parsed<double>(placeholder, fallback, [=](const std::string& typed) {
    const double parsed = parse_number(typed);
    if (check != nullptr) check(parsed);
    return parsed;
  });
}

po::typed_value<int>* count(std::optional<int> fallback, int least, int most) {
  return new Parsed<int>("N", fallback ? std::to_string(*fallback) : "",
                         [=](const std::string& typed) {
                           return static_cast<int>(parse_integer(typed, least, most));
                         });
}

po::typed_value<Coordinates>* extents() { return po::value<Coordinates>()->value_name("XxYxZxT"); }

Path* input_file(const std::string& placeholder) { return new Path(Path::Use::read, placeholder); }

Path* output_file(const std::string& placeholder, const std::string& may_replace) {
  auto* path = new Path(Path::Use::written, placeholder);
  path->may_replace = may_replace;
  return path;
}

}  // namespace value
}  // namespace cli
}  // namespace minioverlap
