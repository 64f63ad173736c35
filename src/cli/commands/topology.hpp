#pragma once

#include "cli/progress.hpp"
#include "minioverlap/overlap/index.hpp"

// What `index` and `spectrum --operator overlap` share.
namespace minioverlap::cli {

/// --max-iterations
Option index_steps_option();
/// From --tol and --max-iterations, checked.
IndexOptions index_options_of(Arguments& args);
/// Makes the search report to `progress`, which must outlive it.
void show_progress(IndexOptions& options, Progress& progress);

/// The index, and the zero modes with their chirality.
Json describe_index(const IndexResult& result);

}  // namespace minioverlap::cli
