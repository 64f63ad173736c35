#pragma once

#include <map>
#include <nlohmann/json.hpp>
#include <optional>
#include <string>
#include <vector>

#include "minioverlap/approx/interval.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap::cli {

using Json = nlohmann::ordered_json;

/// A command-line option, which is also a deck key.
struct Option {
  std::string name;
  /// What help shows for the value; empty for a flag. FILE and DIR mark paths.
  std::string placeholder;
  /// The default, if there is one.
  std::string fallback;
  /// Empty for an option that help leaves out.
  std::string help;
};
using Options = std::vector<Option>;

Options operator+(Options first, const Options& second);

/// The options of one run. Each getter throws an InputError that says where a bad value stands,
/// and notes a good one for the report.
class Arguments {
 public:
  /// A bare word on the command line is the value of the option `positional`.
  Arguments(Options options, const std::vector<std::string>& words, const std::string& positional);

  /// Adds what the command line has not set. Sections named in `skipped` are left out.
  void merge_deck(const Communicator& comm, const std::string& path,
                  const std::vector<std::string>& skipped);

  bool given(const std::string& name) const { return values_.count(name) > 0; }

  std::string text(const std::string& name);
  std::optional<std::string> optional_text(const std::string& name);
  bool flag(const std::string& name);
  double number(const std::string& name);
  double tolerance(const std::string& name);
  Index integer(const std::string& name, Index least, Index most);
  int count(const std::string& name, int least, int most = 1000000000);
  /// The option's value as it is spelled in `names`.
  std::string choice(const std::string& name, const std::vector<std::string>& names);
  Coordinates extents(const std::string& name);
  std::optional<Coordinates> optional_extents(const std::string& name);
  Interval interval(const std::string& name);

  /// Returns parse(value), and names the option in any InputError.
  template <class Parse>
  auto parsed(const std::string& name, const Parse& parse) {
    const Value value = value_of(name);
    resolved_[key_of(name)] = value.text;
    try {
      return parse(value.text);
    } catch (const InputError& error) {
      throw InputError(value.origin + ": " + error.what());
    }
  }

  /// Every option that was asked for, defaults included.
  const Json& resolved() const { return resolved_; }
  /// The options that were given but never asked for.
  std::vector<std::string> unused() const;

 private:
  struct Value {
    std::string text;
    std::string origin;
  };

  static std::string key_of(std::string name);
  const Option& option_named(const std::string& name, const std::string& kind) const;
  Value value_of(const std::string& name) const;
  template <class T>
  T note(const std::string& name, T value) {
    resolved_[key_of(name)] = value;
    return value;
  }

  Options options_;
  std::map<std::string, Value> values_;
  Json resolved_ = Json::object();
};

/// Whether the value of --source names a file rather than a kind of source.
bool is_source_file(const std::string& source);

}  // namespace minioverlap::cli
