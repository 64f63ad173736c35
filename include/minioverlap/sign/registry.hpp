#pragma once

// The methods for sign(Q) v by name: first the built-in ones, of which the first is the default,
// and then those that the program has registered, in that order. Names are compared without regard
// to case.
//
// Nothing here is collective, so every rank must register the same methods. Register them before
// other threads use the registry.

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "minioverlap/sign/method.hpp"
#include "minioverlap/sign/method_option.hpp"
#include "minioverlap/sign/strategy.hpp"

namespace minioverlap {

/// Makes a method available by its name. Throws InputError if the name is taken or is not one word,
/// if the descriptor lacks a function that it must have, or if another option has the name of one
/// of its own.
void register_method(SignMethod method);

/// The descriptors of all methods.
std::vector<SignMethod> sign_methods();

/// Throws InputError for an unknown name, suggesting the nearest.
SignMethod sign_method(const std::string& name);

/// The names of the methods that the program has registered, without the built-in ones.
std::vector<std::string> added_method_names();

/// The SignMethod::own_options of all methods, each once.
std::vector<MethodOption> own_options_of_methods();

/// The names of the methods for which SignMethod::uses_option() holds.
std::vector<std::string> methods_using_option(const std::string& option);

using StrategyFactory = std::function<std::unique_ptr<SignStrategy>()>;

/// Registers a method that is written as a class. Its descriptor has no description and no options,
/// and takes its error claim from SignStrategy::has_bound(). Throws InputError if the name is
/// taken.
void register_strategy(const std::string& name, StrategyFactory factory);

/// The names of all methods.
std::vector<std::string> strategy_names();

/// An object that runs a method. Throws InputError for an unknown name, suggesting the nearest.
std::unique_ptr<SignStrategy> make_strategy(const std::string& name);

}  // namespace minioverlap
