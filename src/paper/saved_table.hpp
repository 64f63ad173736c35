#pragma once

// The finished part of table 3, which takes hours. It is written to table3.state.json in the
// study's folder after every run, so that an interrupted table can be resumed. A file holds only
// for the same lattice and machine, since times from two machines do not belong in one table.

#include <optional>
#include <string>

#include "minioverlap/core/communicator.hpp"
#include "paper/paper.hpp"

namespace minioverlap::paper {

class SavedTable {
 public:
  /// Reads the file if there is one. Collective. Throws InputError if it is damaged, or is for
  /// another lattice or machine.
  explicit SavedTable(const Study& study);

  const std::string& file() const { return file_; }
  /// False for a file of version 1, which differs only in that its fields are the classic
  /// generator's.
  bool has_portable_fields() const { return contents_["version"] != 1; }
  const Json& fields() const { return contents_["fields"]; }
  /// The run of the row with this label on a field, if it is saved.
  std::optional<Json> run(int field, const std::string& label) const;

  /// These two write the file, and are collective.
  void add_field(const Json& field);
  void add_run(const Json& run);

 private:
  Communicator comm_;
  std::string file_;
  Json contents_;
};

}  // namespace minioverlap::paper
