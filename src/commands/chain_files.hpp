#pragma once

// The files of a heatbath's Markov chain: which fields are written, under which names, and how a
// later run continues the chain from one of them.
//
// A field's header holds the coupling, the generator, the seed and the number of sweeps so far. The
// random numbers of a sweep depend on its number, so a continued chain equals an unbroken one.

#include <optional>
#include <string>

#include "cli/context.hpp"
#include "cli/json.hpp"
#include "commands/gauge_output.hpp"
#include "minioverlap/io/gauge_file.hpp"
#include "minioverlap/lattice/gauge_field.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/lattice/heatbath.hpp"

namespace minioverlap::cli {

/// The options for continuing the chain of the file that --start names. Those that the user has not
/// given are taken from its header. Throws InputError if the file belongs to no chain.
HeatbathOptions read_continued_chain(Context& context, const GaugeFile& file);

/// Writes the fields of a chain that are to be kept: the last, and with --every some before it.
/// Everywhere `sweeps_done` counts the sweeps of this run, not those of the whole chain.
class ChainWriter {
 public:
  /// Checks every file that it will write, before any sweep is done. It is collective.
  ChainWriter(Context& context, const Geometry& geometry, HeatbathOptions options);

  bool has_output() const { return output_.has_value(); }
  /// It is collective.
  void write_if_kept(int sweeps_done, const GaugeField& field);
  /// A table of the fields that were written. It is empty without --every.
  const Json& ensemble() const { return ensemble_; }

 private:
  bool is_ensemble() const { return every_ > 0; }
  bool is_kept(int sweeps_done) const;
  std::string path_after(int sweeps_done) const;
  void warn_of_uneven_spacing(Context& context) const;

  HeatbathOptions options_;
  /// The value of --every, or 0.
  int every_;
  bool has_sequence_numbers_;
  std::optional<GaugeOutput> output_;
  Json ensemble_ = Json::array();
};

}  // namespace minioverlap::cli
