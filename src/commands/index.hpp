#pragma once

// The command `index`: counts the zero modes of the massless overlap operator D(0) by chirality.
// The difference of the two counts is the index, which is the topological charge of the field.

#include "cli/command.hpp"

namespace minioverlap::cli {

Command index_command();

}  // namespace minioverlap::cli
