#pragma once

// What `index` and `spectrum` share: the options, the progress and the report of the search for the
// zero modes of the massless overlap operator D(0).

#include <string>

#include "cli/arguments.hpp"
#include "cli/json.hpp"
#include "cli/options.hpp"
#include "cli/progress.hpp"
#include "minioverlap/overlap/index.hpp"
#include "minioverlap/overlap/overlap_operator.hpp"

namespace minioverlap::cli {

/// --tol and --max-iterations. --source is accepted too, for the sake of a deck that other commands
/// share.
Options zero_mode_options(const std::string& default_tolerance);
IndexOptions read_zero_mode_options(Arguments& args);

/// Has the search report to `progress`. The operator must outlive the search.
void show_zero_mode_progress(IndexOptions& options, const OverlapOperator& d, Progress progress);

/// The report's `index`, `n_plus`, `n_minus` and `zero_modes`.
Json describe_zero_modes(const IndexResult& result);

}  // namespace minioverlap::cli
