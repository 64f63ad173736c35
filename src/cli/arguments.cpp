#include "cli/arguments.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <boost/program_options.hpp>
#include <filesystem>

#include "core/names.hpp"
#include "io/deck.hpp"
#include "io/file.hpp"
#include "io/text.hpp"
#include "minioverlap/io/files.hpp"

namespace minioverlap::cli {
namespace {

namespace po = boost::program_options;

std::vector<po::option> split_words(const Options& options, const std::vector<std::string>& words) {
  po::options_description description;
  for (const Option& option : options) {
    auto* value = po::value<std::string>();
    if (option.placeholder.empty()) value->zero_tokens();
    description.add_options()(option.name.c_str(), value);
  }
  // Without abbreviations, a new option cannot change what an old script means.
  const int style = po::command_line_style::unix_style ^ po::command_line_style::allow_guessing;
  try {
    po::command_line_parser parser(words);
    return parser.options(description).style(style).allow_unregistered().run().options;
  } catch (const po::error& error) {
    throw InputError(error.what());
  }
}

bool holds_path(const Option& option, const std::string& value) {
  if (option.name == "source") return is_source_file(value);
  return option.placeholder.rfind("FILE", 0) == 0 || option.placeholder == "DIR";
}

/// Options that choose the same thing in different ways. One of them on the command line
/// overrides the deck's others.
bool are_rivals(const std::string& typed, const std::string& in_deck) {
  const std::multimap<std::string, std::string> rivals{{"gauge", "matrix"},
                                                       {"gauge", "lattice"},
                                                       {"matrix", "gauge"},
                                                       {"matrix", "lattice"},
                                                       {"lattice", "matrix"},
                                                       {"lattice", "size"},
                                                       {"lattice", "local-lattice"},
                                                       {"size", "lattice"},
                                                       {"size", "local-lattice"},
                                                       {"local-lattice", "size"},
                                                       {"local-lattice", "lattice"},
                                                       {"poles", "tol"},
                                                       {"tol", "poles"},
                                                       {"degree", "tol"},
                                                       {"tol", "degree"},
                                                       {"no-removal", "stopping"},
                                                       {"stopping", "no-removal"}};
  const auto [begin, end] = rivals.equal_range(typed);
  return std::any_of(begin, end, [&](const auto& pair) { return pair.second == in_deck; });
}

}  // namespace

Options operator+(Options first, const Options& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

bool is_source_file(const std::string& source) {
  const std::string kind = detail::lower_case(source.substr(0, source.find(':')));
  return kind != "point" && kind != "random";
}

Arguments::Arguments(Options options, const std::vector<std::string>& words,
                     const std::string& positional)
    : options_(std::move(options)) {
  for (const po::option& word : split_words(options_, words)) {
    const std::string text = word.value.empty() ? "" : word.value[0];
    const bool bare = word.string_key.empty();
    if (bare && (positional.empty() || given(positional))) {
      throw InputError("unexpected argument '" + detail::printable(text) + "'; see --help");
    }
    std::string typed = word.unregistered ? word.original_tokens[0] : word.string_key;
    typed = typed.substr(0, typed.find('=')).erase(0, typed.find_first_not_of('-'));
    const Option& option = option_named(bare ? positional : typed, "option");
    if (word.unregistered) throw InputError("write that option as --" + option.name);
    if (given(option.name) && values_[option.name].text != text) {
      throw InputError("--" + option.name + " is given twice, with different values");
    }
    values_[option.name] = {text, bare ? option.name : "--" + option.name};
  }
}

void Arguments::merge_deck(const Communicator& comm, const std::string& path,
                           const std::vector<std::string>& skipped) {
  const std::string bytes = read_text(comm, path, detail::max_deck_bytes);
  std::map<std::string, Value> deck;
  for (const auto& entry : detail::about_file(path, [&] { return detail::parse_deck(bytes); })) {
    if (std::count(skipped.begin(), skipped.end(), entry.section) > 0) continue;
    const std::string place = fmt::format("{}: line {}", path, entry.line);
    detail::about_file(place, [&] {
      const Option& option = option_named(entry.key, "key");
      std::string text = entry.value;
      if (option.name == "input") throw InputError("a deck cannot include another");
      if (text.empty() && !option.placeholder.empty())
        throw InputError(entry.key + " has no value");
      if (holds_path(option, text)) text = std::filesystem::path(path).parent_path() / text;
      const auto earlier = deck.emplace(option.name, Value{text, place + ": " + option.name}).first;
      if (earlier->second.text != text) {
        throw InputError(option.name + " is given twice, with different values");
      }
    });
  }
  if (deck.empty()) throw InputError(path + ": the deck has no keys for this command");

  // --lattice alone may only give the size of the deck's file; with --beta it asks for a new field.
  if (given("lattice") && given("beta")) deck.erase("gauge");
  for (const auto& typed : values_) {
    for (auto entry = deck.begin(); entry != deck.end();) {
      entry = are_rivals(typed.first, entry->first) ? deck.erase(entry) : std::next(entry);
    }
  }
  values_.merge(deck);
}

std::string Arguments::key_of(std::string name) {
  std::replace(name.begin(), name.end(), '-', '_');
  return name;
}

const Option& Arguments::option_named(const std::string& name, const std::string& kind) const {
  std::vector<std::string> names;
  for (const Option& option : options_) {
    if (option.name == name) return option;
    names.push_back(option.name);
  }
  const std::string dashes = kind == "option" ? "--" : "";
  throw InputError(fmt::format("unknown {0} '{1}{2}'; did you mean '{1}{3}'?", kind, dashes,
                               detail::printable(name), detail::nearest_name(name, names)));
}

Arguments::Value Arguments::value_of(const std::string& name) const {
  if (given(name)) return values_.at(name);
  const Option& option = option_named(name, "option");
  if (option.placeholder.empty()) return {"false", "--" + name};
  if (option.fallback.empty()) {
    throw InputError(fmt::format("--{} {} is needed: {}", name, option.placeholder, option.help));
  }
  return {option.fallback, "--" + name};
}

std::vector<std::string> Arguments::unused() const {
  std::vector<std::string> origins;
  for (const auto& [name, value] : values_) {
    if (!resolved_.contains(key_of(name))) origins.push_back(value.origin);
  }
  return origins;
}

std::string Arguments::text(const std::string& name) {
  return parsed(name, [](const std::string& value) {
    if (value.empty()) throw InputError("the value is empty");
    return value;
  });
}

std::optional<std::string> Arguments::optional_text(const std::string& name) {
  return given(name) ? std::optional(text(name)) : std::nullopt;
}

bool Arguments::flag(const std::string& name) {
  return note(name, parsed(name, detail::parse_truth));
}

double Arguments::number(const std::string& name) {
  return note(name, parsed(name, detail::parse_number));
}

double Arguments::tolerance(const std::string& name) {
  parsed(name, [](const std::string& value) { check_tolerance(detail::parse_number(value)); });
  return number(name);
}

Index Arguments::integer(const std::string& name, Index least, Index most) {
  const auto parse = [&](const std::string& value) {
    return detail::parse_integer(value, least, most);
  };
  return note(name, parsed(name, parse));
}

int Arguments::count(const std::string& name, int least, int most) {
  return static_cast<int>(integer(name, least, most));
}

std::string Arguments::choice(const std::string& name, const std::vector<std::string>& names) {
  const auto find = [&](const std::string& value) {
    return names[detail::index_of_name(name == "what" ? "target" : name, value, names)];
  };
  return note(name, parsed(name, find));
}

Coordinates Arguments::extents(const std::string& name) {
  const Coordinates value = parsed(name, detail::parse_extents);
  note(name, to_string(value));
  return value;
}

std::optional<Coordinates> Arguments::optional_extents(const std::string& name) {
  return given(name) ? std::optional(extents(name)) : std::nullopt;
}

Interval Arguments::interval(const std::string& name) {
  const Interval value = parsed(name, [](const std::string& both) {
    const auto ends = detail::split(both, ",");
    if (ends.size() != 2) {
      throw InputError("'" + detail::printable(both) + "' is not two numbers a,b" +
                       (ends.size() > 2 ? "; write a point for a decimal comma" : ""));
    }
    const Interval range{detail::parse_number(ends[0]), detail::parse_number(ends[1])};
    check_interval(range);
    return range;
  });
  note(name, Json{value.lower, value.upper});
  return value;
}

}  // namespace minioverlap::cli
