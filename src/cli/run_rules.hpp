#pragma once

// The benchmark's run rules (docs/benchmark.md), as far as the program can see them. A run that
// keeps them all conforms, and its figure of merit may be compared with others.

#include <string>
#include <vector>

#include "bench/benchmark.hpp"
#include "bench/settings.hpp"
#include "minioverlap/core/communicator.hpp"

namespace minioverlap::cli {

/// A phrase for each rule that the run breaks. It is collective.
std::vector<std::string> broken_run_rules(const Communicator& comm, const bench::Settings& settings,
                                          const bench::Result& result);

}  // namespace minioverlap::cli
