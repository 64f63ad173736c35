#include "cli/arguments.hpp"

#include <fmt/core.h>
#include <algorithm>
#include <boost/program_options/parsers.hpp>
#include <filesystem>

#include "cli/command.hpp"
#include "files/files.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/io/deck.hpp"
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

namespace {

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
  store(typed);
}

void Arguments::merge_deck(const Communicator& comm, const std::string& path,
                           const std::vector<std::string>& skipped) {
  const std::string bytes = read_text(comm, path, max_deck_bytes);
  Entries deck;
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
      if (deck.emplace(entry.key, Given{text, place + ": " + entry.key}).first->second.text !=
          text) {
        throw InputError(entry.key + " is given twice, with different values");
      }
    });
  }
  if (deck.empty()) throw InputError(path + ": the deck has no keys for this command");
  for (auto entry = deck.begin(); entry != deck.end();) {
    entry = is_overruled(entry->first) ? deck.erase(entry) : std::next(entry);
  }
  store(deck);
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

/// Boost parses each value, keeps the first that it gets for an option, and adds the defaults.
void Arguments::store(const Entries& entries) {
  po::parsed_options one(&options_);
  po::store(one, values_);
  for (const auto& [name, entry] : entries) {
    one.options = {po::option(name, {entry.text})};
    about(entry.origin, [&] { po::store(one, values_); });
    given_.emplace(name, entry);
  }
}

const Path* Arguments::path_of(const std::string& name) const {
  return given(name) ? as_path(declared(name, "option"), given_.at(name).text) : nullptr;
}

void Arguments::check_files(const Communicator& comm) const {
  for (const auto& [name, entry] : given_) {
    const Path* path = path_of(name);
    if (path != nullptr && path->use == Path::Use::written && !path->is_pattern) {
      check_output(comm, name, entry.text);
    }
  }
}

void Arguments::check_output(const Communicator& comm, const std::string& option,
                             const std::string& file) const {
  const bool has_folder = file_exists(comm, std::filesystem::path(file).parent_path() / ".");
  for (const auto& [name, other] : given_) {
    const Path* path = path_of(name);
    if (name == option || path == nullptr || path->is_pattern) continue;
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

const po::variable_value& Arguments::stored(const std::string& name) const {
  if (values_.count(name) > 0) return values_[name];
  const po::option_description& option = declared(name, "option");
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

void warn_of_unused(Context& context) {
  for (const std::string& origin : context.args.unused(true))
    context.warn(origin + " had no effect");
}

}  // namespace cli
}  // namespace minioverlap
