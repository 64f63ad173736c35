#pragma once

// The option that names the basis of the gamma matrices in which the user's vectors are written.
// The operator itself always works in the paper's basis.

#include "cli/arguments.hpp"
#include "cli/options.hpp"
#include "minioverlap/lattice/gamma_basis.hpp"

namespace minioverlap::cli {

Option gamma_basis_option();
GammaBasis read_gamma_basis(Arguments& args);

}  // namespace minioverlap::cli
