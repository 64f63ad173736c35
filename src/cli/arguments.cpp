#include "cli/arguments.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <boost/program_options/parsers.hpp>
#include <filesystem>
#include <map>
#include <string>
#include <vector>

#include "cli/json.hpp"
#include "cli/options.hpp"
#include "core/paths.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/deck.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/files.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/core/text.hpp"

namespace minioverlap::cli {
namespace {

/// Null unless this value of the option is the name of a file or folder.
const Path* as_path(const po::option_description& option, const std::string& value) {
  const auto* path = dynamic_cast<const Path*>(option.semantic().get());
  return path != nullptr && path->names_file(value) ? path : nullptr;
}

/// Pairs each option on the command line with its value.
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

/// The name in a word such as "-tol=1e-8".
std::string name_in_word(const std::string& word) {
  std::string name = word.substr(0, word.find('='));
  name.erase(0, word.find_first_not_of('-'));
  return name;
}

bool is_accepted_by(const Value::Parser& parse, const std::string& text) {
  try {
    parse(text);
    return true;
  } catch (const InputError&) {
    return false;
  }
}

bool is_number(const std::string& text) { return is_accepted_by(parse_number, text); }

bool accepts(const po::option_description& option, const std::string& text) {
  return is_accepted_by(static_cast<const Value*>(option.semantic().get())->from_text, text);
}

/// The entry that a deck of this one line has, if any.
std::optional<DeckEntry> as_deck_line(const std::string& line) {
  if (!is_accepted_by(parse_deck, line)) return std::nullopt;
  return parse_deck(line).front();
}

}  // namespace

Arguments::Arguments(const Options& options, const std::vector<std::string>& words,
                     const std::string& positional) {
  for (const Option& option : options) options_.add(option.declared);

  GivenByName typed;
  for (const po::option& word : split_words(options_, words)) {
    const std::string text = word.value.empty() ? "" : word.value[0];
    const bool is_positional = word.string_key.empty();
    if (is_positional && (positional.empty() || typed.count(positional) > 0)) {
      throw InputError("unexpected argument '" + printable(text) + "'; see --help");
    }
    if (word.unregistered) {
      // Either the name is unknown, and declared() says so, or it has the wrong number of dashes.
      const po::option_description& meant =
          declared(name_in_word(word.original_tokens[0]), "option");
      throw InputError("write that option as --" + meant.long_name());
    }
    const std::string name = is_positional ? positional : word.string_key;
    typed.emplace(name, Given{text, is_positional ? name : "--" + name});
    if (typed.at(name).text != text) {
      throw InputError("--" + name + " is given twice, with different values");
    }
  }
  for (const auto& [name, entry] : typed) set_unless_given(name, entry.text, entry.origin);
}

void Arguments::merge_deck(const Communicator& comm, const std::string& path,
                           const std::vector<std::string>& skipped_sections) {
  const std::string content = read_text(comm, path, max_deck_bytes);
  const std::vector<DeckEntry> entries = about(path, [&] { return parse_deck(content); });

  GivenByName in_deck;
  GivenByName accepted;
  for (const DeckEntry& entry : entries) {
    if (std::count(skipped_sections.begin(), skipped_sections.end(), entry.section) > 0) continue;
    const std::string place = fmt::format("{}: line {}", path, entry.line);
    about(place, [&] {
      const std::string text = deck_value(entry, path);
      in_deck.emplace(entry.key, Given{text, place + ": " + entry.key});
      const Given& first = in_deck.at(entry.key);
      if (first.text != text)
        throw InputError(entry.key + " is given twice, with different values");
      if (!command_line_overrules(entry.key)) accepted.emplace(entry.key, first);
    });
  }
  if (in_deck.empty()) throw InputError(path + ": the deck has no keys for this command");

  // The values are stored only now, so that the deck's own keys do not overrule each other.
  for (const auto& [name, entry] : accepted) set_unless_given(name, entry.text, entry.origin);
}

std::string Arguments::deck_value(const DeckEntry& entry, const std::string& deck_path) const {
  const po::option_description& option = declared(entry.key, "key");
  if (entry.key == "input") throw InputError("a deck cannot include another");
  if (entry.value.empty() && option.semantic()->min_tokens() > 0) {
    throw InputError(entry.key + " has no value");
  }
  if (comment_is_setting(entry)) {
    throw InputError(
        fmt::format("'{}' would be dropped, since ; begins a comment. Give one key on a line, put "
                    "commas in a list, or begin the comment with #",
                    printable(entry.after_semicolon)));
  }
  if (as_path(option, entry.value) == nullptr) return entry.value;
  return std::filesystem::path(deck_path).parent_path() / entry.value;
}

bool Arguments::comment_is_setting(const DeckEntry& entry) const {
  if (entry.after_semicolon.empty()) return false;
  const po::option_description& own = declared(entry.key, "key");
  if (is_number(entry.after_semicolon)) return true;

  // The comment is read as a line of a deck: first as a value for this key, and then as it stands.
  const std::optional<DeckEntry> as_value = as_deck_line("key = " + entry.after_semicolon);
  const bool takes_any_text = accepts(own, "?");
  if (as_value && !takes_any_text && accepts(own, as_value->value)) return true;

  const std::optional<DeckEntry> as_entry = as_deck_line(entry.after_semicolon);
  if (!as_entry || as_entry->key.empty()) return false;
  const po::option_description* other = options_.find_nothrow(as_entry->key, /*approx=*/false);
  if (other == nullptr) return false;
  if (as_entry->value.empty()) return other != &own && other->semantic()->min_tokens() == 0;
  const bool is_prose = accepts(*other, "?") && words(as_entry->value).size() > 1;
  return !is_prose && accepts(*other, as_entry->value);
}

/// Some options choose the same thing in different ways, and then the command line's way wins.
bool Arguments::command_line_overrules(const std::string& deck_key) const {
  // --lattice alone may only give the size of the deck's file; with --beta it asks for a new field.
  if (deck_key == "gauge" && given("lattice") && given("beta")) return true;
  std::map<std::string, std::vector<std::string>> overruled_by{
      {"gauge", {"matrix"}},
      {"matrix", {"gauge", "lattice"}},
      {"lattice", {"gauge", "matrix", "size", "local-lattice"}},
      {"size", {"lattice", "local-lattice"}},
      {"local-lattice", {"lattice", "size"}},
      {"method", {"coefficients"}},
      {"coefficients", {"method"}},
      {"kappa", {"rho"}},
      {"rho", {"kappa"}},
      {"tol", {"poles", "degree"}},
      {"poles", {"tol"}},
      {"degree", {"tol"}},
      {"stopping", {"no-removal"}},
      {"no-removal", {"stopping"}}};
  const std::vector<std::string>& names = overruled_by[deck_key];
  return std::any_of(names.begin(), names.end(), [&](const auto& name) { return given(name); });
}

void Arguments::set_unless_given(const std::string& name, const std::string& text,
                                 const std::string& origin) {
  if (given(name)) return;
  given_.emplace(name, Given{text, origin});
  about(origin, [&] { parsed(name); });  // This throws if the value is bad.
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

void Arguments::claim_outputs(const Communicator& comm, const std::string& option,
                              const std::vector<std::string>& files) {
  for (const std::string& file : files) {
    check_output(comm, option, file);
    const auto [claim, is_new] = claimed_.emplace(detail::canonical_name(file), file);
    if (comm.any(!is_new)) {
      throw InputError(fmt::format("{}: {} is the same file as the output {}, which would be lost",
                                   origin(option), file, claim->second));
    }
  }
}

void Arguments::check_output(const Communicator& comm, const std::string& option,
                             const std::string& file) const {
  const bool folder_exists = file_exists(comm, std::filesystem::path(file).parent_path() / ".");
  for (const auto& [other_option, other] : given_) {
    const Path* path = path_of(other_option);
    if (other_option == option || path == nullptr || path->use == Path::Use::pattern) continue;
    // The output may lie in a folder that the command is about to make.
    if (path->use == Path::Use::folder && !folder_exists) make_folder(comm, other.text);
    if (given(option) && other_option == path_of(option)->may_replace) continue;
    if (same_file(comm, file, other.text)) {
      throw InputError(fmt::format("{}: {} is the same file as --{} {}, which would be lost",
                                   origin(option), file, other_option, other.text));
    }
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
  if (!value->default_text.empty()) return value->from_text(value->default_text);
  throw InputError(
      fmt::format("--{} {} is needed: {}", name, option.format_parameter(), option.description()));
}

std::string Arguments::origin(const std::string& name) const {
  return given(name) ? given_.at(name).origin : "--" + name;
}

Json Arguments::recorded_inputs() const {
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

std::vector<std::string> Arguments::take_unused(Moment moment) {
  std::vector<std::string> origins;
  for (const auto& [name, entry] : given_) {
    const bool may_still_be_read = moment == Moment::before_work && read_later_.count(name) > 0;
    if (read_.count(name) > 0 || may_still_be_read || taken_as_unused_.count(name) > 0) continue;
    taken_as_unused_.insert(name);
    origins.push_back(entry.origin);
  }
  return origins;
}

}  // namespace minioverlap::cli
