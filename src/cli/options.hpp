#pragma once

// How a command declares its options: each has a name, a kind of value, and a line of help.
//
//   Options options{{"sweeps", value::count(100, 0), "heatbath sweeps"}};
//
// Boost.Program_options splits the command line and lays out the help. The kinds of value add what
// it lacks: numbers as Fortran writes them, ranges, and the knowledge of which values name files.
// arguments.hpp reads the values that a run was given.

#include <any>
#include <boost/program_options/options_description.hpp>
#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace minioverlap::cli {

namespace po = boost::program_options;

/// A kind of value: how its text is parsed, and what it is if the option is not given.
struct Value : po::typed_value<std::string> {
  using Parser = std::function<std::any(const std::string&)>;

  /// The help shows `placeholder` in the place of the value.
  Value(const std::string& placeholder, std::string default_value_text, Parser parser);

  /// The text that is parsed if the option is not given. It is empty if there is no default.
  std::string default_text;
  /// Throws InputError for a bad text.
  Parser from_text;
};

/// A value that may name a file or a folder. In a deck it is relative to the deck's folder.
/// Arguments::check_files() makes sure that no output replaces another file of the run.
struct Path : Value {
  enum class Use {
    read,
    written,
    /// The command makes file names from it, and gives them to Arguments::claim_outputs().
    pattern,
    folder
  };

  Path(Use how, const std::string& placeholder, const std::string& default_path = "");

  Use use;
  /// The option whose file this one is allowed to overwrite, if any.
  std::string may_replace{};
  /// Some options take a keyword as well as a file, as --source takes "random".
  bool (*names_file)(const std::string& value) = [](const std::string&) { return true; };
};

/// A command-line option, which is also a key of a deck. It takes ownership of `value`. An option
/// without help is accepted, but --help does not show it.
struct Option {
  Option(const char* name, const Value* value, const std::string& help = "");

  boost::shared_ptr<po::option_description> declared;
};

using Options = std::vector<Option>;

/// Joins two lists. The order is that of --help and of the report's inputs.
Options operator+(Options first, const Options& second);

/// The common kinds of value. Each comment names the type that Arguments::get() returns.
namespace value {

/// A bool, which is false unless the option is given.
Value* flag();

/// A std::string that is not empty.
Value* text(const std::string& placeholder = "", const std::string& default_text = "");

/// A std::string that is one of `names`, and is spelled as there. An error calls it a `kind`.
Value* choice(const std::string& kind, const std::vector<std::string>& names,
              const std::string& default_name = "");

/// A double. `check` throws InputError for one that is not allowed.
Value* number(const std::string& placeholder, const std::string& default_text,
              void (*check)(double) = nullptr);

/// A double that check_tolerance() accepts.
Value* tolerance(const std::string& default_text);

/// An int from `least` to `most`.
Value* count(std::optional<int> default_count, int least, int most = 1000000000);

/// Coordinates, written as 8x8x8x16, 8^3x16 or 8.
Value* extents();

/// An Interval, written as a,b.
Value* interval();

/// A std::string that names a file.
Path* input_file(const std::string& placeholder = "FILE");
Path* output_file(const std::string& placeholder = "FILE", const std::string& may_replace = "");

}  // namespace value

}  // namespace minioverlap::cli
