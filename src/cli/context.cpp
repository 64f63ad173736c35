#include "cli/context.hpp"

#include <string>
#include <utility>

#include "cli/arguments.hpp"
#include "cli/console.hpp"
#include "minioverlap/core/communicator.hpp"

namespace minioverlap::cli {

Context::Context(Communicator ranks, Arguments arguments)
    : comm(std::move(ranks)), args(std::move(arguments)) {}

void Context::warn(const std::string& text) {
  warnings.push_back(text);
  if (comm.rank() == 0) print_diagnostic("warning", text);
}

void Context::warn_of_unused_options(Arguments::Moment moment) {
  for (const std::string& origin : args.take_unused(moment)) warn(origin + " had no effect");
}

}  // namespace minioverlap::cli
