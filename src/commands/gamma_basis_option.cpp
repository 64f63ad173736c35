#include "commands/gamma_basis_option.hpp"

#include <string>
#include <vector>

#include "cli/arguments.hpp"
#include "cli/options.hpp"
#include "minioverlap/lattice/gamma_basis.hpp"

namespace minioverlap::cli {

Option gamma_basis_option() {
  const std::vector<std::string> bases{to_string(GammaBasis::paper),
                                       to_string(GammaBasis::degrand_rossi)};
  return {"gamma-basis", value::choice("gamma basis", bases, bases[0]),
          "of sources and of .npy output: paper or degrand-rossi"};
}

GammaBasis read_gamma_basis(Arguments& args) {
  const bool is_papers = args.text("gamma-basis") == to_string(GammaBasis::paper);
  return is_papers ? GammaBasis::paper : GammaBasis::degrand_rossi;
}

}  // namespace minioverlap::cli
