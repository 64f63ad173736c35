#include "cli/arguments.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <boost/program_options/parsers.hpp>
#include <filesystem>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/deck.hpp"
#include "minioverlap/core/files.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/core/text.hpp"

namespace minioverlap::cli {
namespace {

std::string not_empty(const std::string& text) {
  if (text.empty()) throw InputError("the value is empty");
  return text;
}

/// Null unless the option has this value as the name of a file or folder.
const Path* as_path(const po::option_description& option, const std::string& value) {
  const auto* path = dynamic_cast<const Path*>(option.semantic().get());
  return path != nullptr && path->names_file(value) ? path : nullptr;
}

std::vector<po::option> split_words(const po::options_description& options,
                                    const std::vector<std::string>& words) {
  // Without abbreviations, a new option cannot change what an old script means.
  const int style = po::command_line_style::unix_style ^ po::command_line_style::allow_guessing;
  try {
    po::command_line_parser parser(words);
    return parser.options(options).style(style).allow_unregistered().run().options;
  } catch (const po::error& error) {
    throw InputError(error.what());
  }
}

}  // namespace

Options operator+(Options first, const Options& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

Value::Value(const std::string& placeholder, std::string default_text, Parser parser)
    : typed_value(nullptr), fallback(std::move(default_text)), from_text(std::move(parser)) {
  value_name(placeholder);
  if (!fallback.empty()) default_value(fallback, fallback);
}

Path::Path(Use how, const std::string& placeholder, const std::string& default_text)
    : Value(placeholder, default_text, not_empty), use(how) {}

namespace value {

Value* flag() { return static_cast<Value*>((new Value("", "no", parse_truth))->zero_tokens()); }

Value* text(const std::string& placeholder, const std::string& fallback) {
  return new Value(placeholder, fallback, not_empty);
}

Value* choice(const std::string& kind, const std::vector<std::string>& names,
              const std::string& fallback) {
  return new Value("NAME", fallback, [=](const std::string& typed) {
    return names[index_of_name(kind, typed, names)];
  });
}

Value* number(const std::string& placeholder, const std::string& fallback, void (*check)(double)) {
  return new Value(placeholder, fallback, [=](const std::string& typed) {
    const double parsed = parse_number(typed);
    if (check != nullptr) check(parsed);
    return parsed;
  });
}

Value* count(std::optional<int> fallback, int least, int most) {
  return new Value("N", fallback ? std::to_string(*fallback) : "", [=](const std::string& typed) {
    return static_cast<int>(parse_integer(typed, least, most));
  });
}

Value* extents() { return new Value("XxYxZxT", "", parse_extents); }

Path* input_file(const std::string& placeholder) { return new Path(Path::Use::read, placeholder); }

Path* output_file(const std::string& placeholder, const std::string& may_replace) {
  auto* path = new Path(Path::Use::written, placeholder);
  path->may_replace = may_replace;
  return path;
}

}  // namespace value

Arguments::Arguments(const Options& options, const std::vector<std::string>& words,
                     const std::string& positional) {
  for (const Option& option : options) options_.add(option.declared);
  Entries typed;
  for (const po::option& word : split_words(options_, words)) {
    const std::string text = word.value.empty() ? "" : word.value[0];
    const bool bare = word.string_key.empty();
    if (bare && (positional.empty() || typed.count(positional) > 0)) {
      throw InputError("unexpected argument '" + printable(text) + "'; see --help");
    }
    if (word.unregistered) {
      std::string name = word.original_tokens[0];
      name = name.substr(0, name.find('=')).erase(0, name.find_first_not_of('-'));
      throw InputError("write that option as --" + declared(name, "option").long_name());
    }
    const std::string name = bare ? positional : word.string_key;
    if (typed.emplace(name, Given{text, bare ? name : "--" + name}).first->second.text != text) {
      throw InputError("--" + name + " is given twice, with different values");
    }
  }
  for (const auto& [name, entry] : typed) offer(name, entry.text, entry.origin);
}

void Arguments::merge_deck(const Communicator& comm, const std::string& path,
                           const std::vector<std::string>& skipped) {
  const std::string bytes = read_text(comm, path, max_deck_bytes);
  Entries deck, taken;
  for (const DeckEntry& entry : about(path, [&] { return parse_deck(bytes); })) {
    if (std::count(skipped.begin(), skipped.end(), entry.section) > 0) continue;
    const std::string place = fmt::format("{}: line {}", path, entry.line);
    about(place, [&] {
      const po::option_description& option = declared(entry.key, "key");
      std::string text = entry.value;
      if (entry.key == "input") throw InputError("a deck cannot include another");
      if (text.empty() && option.semantic()->min_tokens() > 0) {
        throw InputError(entry.key + " has no value");
      }
      if (as_path(option, text) != nullptr) text = std::filesystem::path(path).parent_path() / text;
      const Given& kept =
          deck.emplace(entry.key, Given{text, place + ": " + entry.key}).first->second;
      if (kept.text != text) throw InputError(entry.key + " is given twice, with different values");
      if (!is_overruled(entry.key)) taken.emplace(entry.key, kept);
    });
  }
  if (deck.empty()) throw InputError(path + ": the deck has no keys for this command");
  for (const auto& [name, entry] : taken) offer(name, entry.text, entry.origin);
}

/// Some options choose the same thing in different ways, and then the command line's way wins.
bool Arguments::is_overruled(const std::string& deck_key) const {
  // --lattice alone may only give the size of the deck's file; with --beta it asks for a new field.
  if (deck_key == "gauge" && given("lattice") && given("beta")) return true;
  std::map<std::string, std::vector<std::string>> rivals{
      {"gauge", {"matrix"}},
      {"matrix", {"gauge", "lattice"}},
      {"lattice", {"gauge", "matrix", "size", "local-lattice"}},
      {"size", {"lattice", "local-lattice"}},
      {"local-lattice", {"lattice", "size"}},
      {"kappa", {"rho"}},
      {"rho", {"kappa"}},
      {"tol", {"poles", "degree"}},
      {"poles", {"tol"}},
      {"degree", {"tol"}},
      {"stopping", {"no-removal"}},
      {"no-removal", {"stopping"}}};
  const std::vector<std::string>& names = rivals[deck_key];
  return std::any_of(names.begin(), names.end(), [&](const auto& name) { return given(name); });
}

void Arguments::offer(const std::string& name, const std::string& text, const std::string& origin) {
  if (given_.emplace(name, Given{text, origin}).second) about(origin, [&] { parsed(name); });
}

const Path* Arguments::path_of(const std::string& name) const {
  return given(name) ? as_path(declared(name, "option"), given_.at(name).text) : nullptr;
}

void Arguments::check_files(const Communicator& comm) const {
  for (const auto& [name, entry] : given_) {
    const Path* path = path_of(name);
    if (path != nullptr && path->use == Path::Use::written) check_output(comm, name, entry.text);
  }
}

void Arguments::check_output(const Communicator& comm, const std::string& option,
                             const std::string& file) const {
  const bool has_folder = file_exists(comm, std::filesystem::path(file).parent_path() / ".");
  for (const auto& [name, other] : given_) {
    const Path* path = path_of(name);
    if (name == option || path == nullptr || path->use == Path::Use::pattern) continue;
    // The output may lie in a folder that the command is about to make.
    if (path->use == Path::Use::folder && !has_folder) make_folder(comm, other.text);
    if (given(option) && name == path_of(option)->may_replace) continue;
    if (!same_file(comm, file, other.text)) continue;
    throw InputError(fmt::format("{}: {} is the same file as --{} {}, which would be lost",
                                 origin(option), file, name, other.text));
  }
  check_writable(comm, file);
}

const po::option_description& Arguments::declared(const std::string& name,
                                                  const std::string& kind) const {
  std::vector<std::string> names;
  for (const auto& option : options_.options()) {
    if (option->long_name() == name) return *option;
    names.push_back(option->long_name());
  }
  const std::string dashes = kind == "option" ? "--" : "";
  const std::string advice = suggestion(name, names, dashes);
  throw InputError(fmt::format("unknown {} '{}{}'{}", kind, dashes, printable(name),
                               advice.empty() ? "; see --help" : advice));
}

std::any Arguments::parsed(const std::string& name) const {
  const po::option_description& option = declared(name, "option");
  const auto* value = static_cast<const Value*>(option.semantic().get());
  if (given(name)) return value->from_text(given_.at(name).text);
  if (!value->fallback.empty()) return value->from_text(value->fallback);
  throw InputError(
      fmt::format("--{} {} is needed: {}", name, option.format_parameter(), option.description()));
}

std::string Arguments::origin(const std::string& name) const {
  return given(name) ? given_.at(name).origin : "--" + name;
}

Json Arguments::resolved() const {
  Json inputs = Json::object();
  for (const auto& option : options_.options()) {
    const auto found = read_.find(option->long_name());
    if (found == read_.end()) continue;
    std::string key = found->first;
    std::replace(key.begin(), key.end(), '-', '_');
    inputs[key] = found->second;
  }
  return inputs;
}

std::vector<std::string> Arguments::unused(bool before_work) {
  std::vector<std::string> origins;
  for (const auto& [name, entry] : given_) {
    if (read_.count(name) > 0 || (before_work && later_.count(name) > 0)) continue;
    if (handed_out_.insert(name).second) origins.push_back(entry.origin);
  }
  return origins;
}

}  // namespace minioverlap::cli
