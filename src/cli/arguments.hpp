#pragma once

// The values of a run's options, from the command line and from a deck, which is an INI file with
// the options' names as its keys.
//
// A bad value is refused as soon as it is stored, by an InputError that says where it stands.
// Reading a value records it for the report's `inputs`. An option that was given but never read
// therefore had no effect, and the program warns of it. Members that take a communicator are
// collective.

#include <any>
#include <boost/program_options/options_description.hpp>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "cli/json.hpp"
#include "cli/options.hpp"
#include "minioverlap/approx/interval.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/deck.hpp"
#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap::cli {

class Arguments {
 public:
  /// Parses the command line. A word without dashes is the value of the option `positional`.
  Arguments(const Options& options, const std::vector<std::string>& words,
            const std::string& positional);

  /// Adds the values of a deck, where the command line has set none.
  void merge_deck(const Communicator& comm, const std::string& path,
                  const std::vector<std::string>& skipped_sections);
  /// Gives the option this value, unless it has one. `origin` says where the value stands.
  void set_unless_given(const std::string& name, const std::string& text,
                        const std::string& origin);

  /// Refuses an output that cannot be written, or that would replace an input or another output.
  void check_files(const Communicator& comm) const;
  /// Does the same for files whose names a command has made from an option's pattern or folder.
  void claim_outputs(const Communicator& comm, const std::string& option,
                     const std::vector<std::string>& files);

  bool given(const std::string& name) const { return given_.count(name) > 0; }
  /// Where the value stands, for a message: "--name", or a deck and its line.
  std::string origin(const std::string& name) const;

  /// The given value, or else the default. T is the type of the option's kind of value. Throws
  /// InputError if there is neither.
  template <class T>
  T get(const std::string& name) {
    T found = std::any_cast<T>(parsed(name));
    record(name, as_reported(found));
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

  /// Marks the option as read, and sets the value that the report gives for it.
  void record(const std::string& name, const Json& reported) { read_[name] = reported; }
  /// The report's `inputs`: each option that was read, with underscores for hyphens in its name.
  Json recorded_inputs() const;

  /// Says that only the work itself will show whether this option is read.
  void may_read_later(const std::string& name) { read_later_.insert(name); }
  enum class Moment { before_work, after_work };
  /// The origins of the options that were given but not read. No option is returned twice.
  std::vector<std::string> take_unused(Moment moment);

 private:
  struct Given {
    std::string text;
    std::string origin;
  };
  using GivenByName = std::map<std::string, Given>;

  static Json as_reported(const Json& found) { return found; }
  static Json as_reported(const Coordinates& extents) { return to_string(extents); }
  static Json as_reported(const Interval& range) { return to_list(range); }

  /// Throws InputError for an unknown name, which it calls a `kind`: "option" or "key".
  const po::option_description& declared(const std::string& name, const std::string& kind) const;
  std::any parsed(const std::string& name) const;

  /// The text that an entry of the deck at `deck_path` gives to its option.
  std::string deck_value(const DeckEntry& entry, const std::string& deck_path) const;
  /// Whether what follows a semicolon on the entry's line is a further value or key, and not prose.
  bool comment_is_setting(const DeckEntry& entry) const;
  bool command_line_overrules(const std::string& deck_key) const;

  /// Null unless the option is given, and names a file or folder.
  const Path* path_of(const std::string& name) const;
  void check_output(const Communicator& comm, const std::string& option,
                    const std::string& file) const;

  po::options_description options_;
  GivenByName given_;
  std::map<std::string, Json> read_;
  std::set<std::string> read_later_;
  std::set<std::string> taken_as_unused_;
  /// The files that claim_outputs() has accepted, by their canonical names.
  std::map<std::string, std::string> claimed_;
};

}  // namespace minioverlap::cli
