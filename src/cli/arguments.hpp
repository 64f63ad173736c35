#pragma once

#include <boost/program_options/variables_map.hpp>
#include <map>

#include "cli/json.hpp"
#include "cli/values.hpp"
#include "minioverlap/core/error.hpp"

namespace minioverlap::cli {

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

  /// Refuses an output that cannot be written, or that would replace an input or another output.
  void check_files(const Communicator& comm) const;

  bool given(const std::string& name) const { return given_.count(name) > 0; }
  /// "--name", or the deck's line, for a message.
  std::string origin(const std::string& name) const;

  /// T is the type that the option was declared with. Throws InputError if it has no value.
  template <class T>
  T get(const std::string& name) {
    const T& found = stored(name).as<T>();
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
  /// The origins of those that were given but never read.
  std::vector<std::string> unused() const;

 private:
  struct Given {
    std::string text;
    std::string origin;
  };
  using Entries = std::map<std::string, Given>;

  template <class T>
  static Json shown(const T& found) {
    return found;
  }
  static Json shown(const Coordinates& extents) { return to_string(extents); }
  static Json shown(const Interval& range) { return to_list(range); }

  const po::option_description& declared(const std::string& name, const std::string& kind) const;
  const po::variable_value& stored(const std::string& name) const;
  void store(const Entries& entries);
  bool is_overruled(const std::string& deck_key) const;

  po::options_description options_;
  po::variables_map values_;
  Entries given_;
  std::map<std::string, Json> read_;
};

}  // namespace minioverlap::cli
