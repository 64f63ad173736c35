#pragma once

#include <any>
#include <boost/program_options/options_description.hpp>
#include <functional>
#include <map>
#include <nlohmann/json.hpp>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "minioverlap/approx/interval.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap::cli {

// Options, and the kinds of value that they take. Boost.Program_options splits the command line and
// lays out the help; it lacks numbers as Fortran writes them, ranges, and which values are files.
namespace po = boost::program_options;

/// Help shows `placeholder` for it. `fallback` is the default, unless it is empty.
struct Value : po::typed_value<std::string> {
  using Parser = std::function<std::any(const std::string&)>;
  Value(const std::string& placeholder, std::string default_text, Parser parser);

  std::string fallback;
  /// Throws InputError for a bad text.
  Parser from_text;
};

/// A command-line option, which is also a deck key. One without help is accepted but not shown.
struct Option {
  Option(const char* name, const Value* value, const std::string& help = "")
      : declared(new po::option_description(name, value, help.c_str())) {}
  boost::shared_ptr<po::option_description> declared;
};
using Options = std::vector<Option>;

Options operator+(Options first, const Options& second);

/// A value that may name a file. In a deck it is relative to the deck, and check_files() guards it.
struct Path : Value {
  /// From a `pattern`, the command makes the files' names and gives them to claim_outputs().
  enum class Use { read, written, pattern, folder };
  Path(Use how, const std::string& placeholder, const std::string& default_text = "");

  Use use;
  /// The option whose file this one may overwrite.
  std::string may_replace{};
  bool (*names_file)(const std::string& value) = [](const std::string&) { return true; };
};

/// They are read as bool, std::string, double, int, Coordinates and Interval.
namespace value {

Value* flag();
Value* text(const std::string& placeholder = "", const std::string& fallback = "");
/// One of `names`, spelled as there. An error calls it a `kind`.
Value* choice(const std::string& kind, const std::vector<std::string>& names,
              const std::string& fallback = "");
/// `check` throws InputError for a bad one.
Value* number(const std::string& placeholder, const std::string& fallback,
              void (*check)(double) = nullptr);
Value* tolerance(const std::string& fallback);
Value* count(std::optional<int> fallback, int least, int most = 1000000000);
Value* extents();
Value* interval();
Path* input_file(const std::string& placeholder = "FILE");
Path* output_file(const std::string& placeholder = "FILE", const std::string& may_replace = "");

}  // namespace value

using Json = nlohmann::ordered_json;

/// The value, or null.
template <class T>
Json or_null(const std::optional<T>& value) {
  return value ? Json(*value) : Json();
}

inline Json to_list(const Coordinates& x) { return {x[0], x[1], x[2], x[3]}; }
inline Json to_list(const Interval& range) { return {range.lower, range.upper}; }

/// The options of one run. A bad value is refused when it is stored, with the place where it
/// stands. Reading a value notes it for the report, so one that is never read had no effect.
class Arguments {
 public:
  /// A bare word on the command line is the value of the option `positional`.
  Arguments(const Options& options, const std::vector<std::string>& words,
            const std::string& positional);

  /// Adds what the command line has not set. Sections named in `skipped` are left out.
  void merge_deck(const Communicator& comm, const std::string& path,
                  const std::vector<std::string>& skipped);
  /// Gives the option this value, which stands at `origin`, unless it has been given one.
  void offer(const std::string& name, const std::string& text, const std::string& origin);

  /// Refuses an output that cannot be written, or that would replace an input or another output.
  void check_files(const Communicator& comm) const;
  /// The same for the files that a command names after an option's pattern or folder.
  void claim_outputs(const Communicator& comm, const std::string& option,
                     const std::vector<std::string>& files);

  bool given(const std::string& name) const { return given_.count(name) > 0; }
  /// "--name", or the deck's line, for a message.
  std::string origin(const std::string& name) const;

  /// T is the type that the option was declared with. Throws InputError if it has no value.
  template <class T>
  T get(const std::string& name) {
    T found = std::any_cast<T>(parsed(name));
    note(name, shown(found));
    return found;
  }
  template <class T>
  std::optional<T> if_given(const std::string& name) {
    return given(name) ? std::optional(get<T>(name)) : std::nullopt;
  }
  bool flag(const std::string& name) { return get<bool>(name); }
  int count(const std::string& name) { return get<int>(name); }
  double number(const std::string& name) { return get<double>(name); }
  std::string text(const std::string& name) { return get<std::string>(name); }

  /// Sets what the report gives as the option's value.
  void note(const std::string& name, const Json& shown_value) { read_[name] = shown_value; }
  /// Every option that was read, defaults included, with underscores for hyphens.
  Json resolved() const;
  /// Has unused() spare this option before the work, which will show whether it has an effect.
  void read_later(const std::string& name) { later_.insert(name); }
  /// The origins of those that were given but not read. Each is handed out once.
  std::vector<std::string> unused(bool before_work = false);

 private:
  struct Given {
    std::string text;
    std::string origin;
  };
  using Entries = std::map<std::string, Given>;

  static Json shown(const Json& found) { return found; }
  static Json shown(const Coordinates& extents) { return to_string(extents); }
  static Json shown(const Interval& range) { return to_list(range); }

  const po::option_description& declared(const std::string& name, const std::string& kind) const;
  std::any parsed(const std::string& name) const;
  /// Null unless the option is given, and names a file or folder.
  const Path* path_of(const std::string& name) const;
  void check_output(const Communicator& comm, const std::string& option,
                    const std::string& file) const;
  bool is_overruled(const std::string& deck_key) const;

  po::options_description options_;
  Entries given_;
  std::map<std::string, Json> read_;
  std::set<std::string> later_, handed_out_;
  /// What claim_outputs() has had, by canonical name.
  std::map<std::string, std::string> claimed_;
};

}  // namespace minioverlap::cli
