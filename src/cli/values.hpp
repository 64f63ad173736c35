#pragma once

// Options, and the kinds of value that they take. Boost.Program_options holds them; it only lacks
// numbers as Fortran writes them, ranges, and the knowledge of which values are files.

#include <boost/program_options/options_description.hpp>
#include <functional>

#include "minioverlap/approx/interval.hpp"
#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap {

// Boost finds these by the type.
void validate(boost::any& value, const std::vector<std::string>& words, Coordinates*, int);
void validate(boost::any& value, const std::vector<std::string>& words, Interval*, int);

namespace cli {

namespace po = boost::program_options;

/// A command-line option, which is also a deck key. One without help is accepted but not shown.
struct Option {
  Option(const char* name, const po::value_semantic* value, const std::string& help = "")
      : declared(new po::option_description(name, value, help.c_str())) {}
  boost::shared_ptr<po::option_description> declared;
};
using Options = std::vector<Option>;

Options operator+(Options first, const Options& second);

/// A value that `parse` makes from its text, or refuses with an InputError. Help shows
/// `placeholder` for it. `fallback` is the default, unless it is empty.
template <class T>
class Parsed : public po::typed_value<T> {
 public:
  Parsed(const std::string& placeholder, const std::string& fallback,
         std::function<T(const std::string&)> parse)
      : po::typed_value<T>(nullptr), parse_(std::move(parse)) {
    this->value_name(placeholder);
    if (!fallback.empty()) this->default_value(parse_(fallback), fallback);
  }
  void xparse(boost::any& value, const std::vector<std::string>& words) const override {
    value = parse_(words.empty() ? "" : words[0]);
  }

 private:
  std::function<T(const std::string&)> parse_;
};

/// A value that may name a file. In a deck it is relative to the deck, and check_files() guards it.
struct Path : Parsed<std::string> {
  enum class Use { read, written, folder };
  Path(Use how, const std::string& placeholder, const std::string& fallback = "");

  Use use;
  /// The option whose file this one may overwrite.
  std::string may_replace{};
  /// The command makes the files' names from it, and gives them to claim_outputs().
  bool is_pattern = false;
  bool (*names_file)(const std::string& value) = [](const std::string&) { return true; };
};

/// Null unless the option has this value as the name of a file or folder.
const Path* as_path(const po::option_description& option, const std::string& value);

/// The kinds of value, with the type that Arguments::get() takes for each.
namespace value {

po::typed_value<bool>* flag();
po::typed_value<std::string>* text(const std::string& placeholder = "",
                                   const std::string& fallback = "");
/// One of `names`, spelled as there. An error calls it a `kind`.
po::typed_value<std::string>* choice(const std::string& kind, const std::vector<std::string>& names,
                                     const std::string& fallback = "");
/// `check` throws InputError for a bad one.
po::typed_value<double>* number(const std::string& placeholder, const std::string& fallback,
                                void (*check)(double) = nullptr);
po::typed_value<double>* tolerance(const std::string& fallback);
po::typed_value<int>* count(std::optional<int> fallback, int least, int most = 1000000000);
po::typed_value<Coordinates>* extents();
po::typed_value<Interval>* interval();
Path* input_file(const std::string& placeholder = "FILE");
Path* output_file(const std::string& placeholder = "FILE", const std::string& may_replace = "");
Path* output_pattern();

}  // namespace value
}  // namespace cli
}  // namespace minioverlap
