#pragma once

// An option that a sign method brings with it. Once the method is registered, run_program() accepts
// the option on the command line and in decks, shows it in --help, and records it in the report.
//
//   const MethodOption terms = MethodOption::count("my-terms", "the most terms", 100, 1, 10000);
//   method.own_options = {terms};
//   method.evaluate = [terms](const SignProblem& problem) { ... terms.get<int>() ... };
//
// All copies of an option share one value, so the method sees what the command line has set. A
// program that calls the library itself uses set(), on every rank alike, between evaluations.

#include <functional>
#include <memory>
#include <string>
#include <variant>
#include <vector>

namespace minioverlap {

class MethodOption {
 public:
  using Value = std::variant<bool, int, double, std::string>;

  // The kinds of option. A name is spelt without the leading dashes, in lower-case letters, digits
  // and hyphens. They throw InputError for another name, or a default that is not allowed.

  /// A bool, which is false unless the option is given.
  static MethodOption flag(const std::string& name, const std::string& help);
  /// An int from `least` to `most`.
  static MethodOption count(const std::string& name, const std::string& help, int default_count,
                            int least, int most);
  /// A double from `least` to `most`.
  static MethodOption number(const std::string& name, const std::string& help,
                             double default_number, double least, double most);
  /// A std::string that is one of `choices`, of which the first is the default.
  static MethodOption choice(const std::string& name, const std::string& help,
                             const std::vector<std::string>& choices);

  const std::string& name() const { return name_; }
  const std::string& help() const { return help_; }
  const std::string& default_text() const { return default_text_; }

  /// The present value. T is the type of the option's kind.
  template <class T>
  T get() const {
    return std::get<T>(*value_);
  }
  const Value& value() const { return *value_; }

  /// The value that a text stands for. Throws InputError if it is not allowed.
  Value parse(const std::string& text) const { return parse_(text); }
  /// Gives that value to this option and all its copies.
  void set(const std::string& text) const { *value_ = parse_(text); }

  /// Several methods may list copies of one option, but not two options of one name.
  bool is_copy_of(const MethodOption& other) const { return value_ == other.value_; }

 private:
  using Parser = std::function<Value(const std::string&)>;
  MethodOption(std::string name, std::string help, std::string default_text, Parser parser);

  std::string name_;
  std::string help_;
  std::string default_text_;
  Parser parse_;
  std::shared_ptr<Value> value_;
};

}  // namespace minioverlap
