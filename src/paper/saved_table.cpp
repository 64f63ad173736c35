#include "paper/saved_table.hpp"

#include <fmt/format.h>

#include "minioverlap/core/error.hpp"
#include "minioverlap/core/files.hpp"
#include "minioverlap/core/machine.hpp"
#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap::paper {

SavedTable::SavedTable(const Study& study)
    : comm_(study.geometry.comm()), file_(study.folder + "/table3.state.json") {
  const Machine machine = inspect_machine(comm_);
  std::string setting =
      fmt::format("{}, {} sweeps, {}, ranks {}, threads {}", to_string(study.geometry.extents()),
                  study.sweeps, machine.cpu, comm_.size(), machine.binding.threads);
  comm_.broadcast(setting);
  contents_ = {
      {"version", 2}, {"setting", setting}, {"fields", Json::array()}, {"runs", Json::array()}};
  if (!file_exists(comm_, file_)) return;
  constexpr int most_bytes = 1 << 20;
  constexpr bool allow_exceptions = false;
  contents_ = Json::parse(read_text(comm_, file_, most_bytes), nullptr, allow_exceptions);
  if (!contents_.is_object() || (contents_["version"] != 1 && contents_["version"] != 2) ||
      !contents_["runs"].is_array() || !contents_["fields"].is_array()) {
    throw InputError(file_ + ": it is damaged; remove it to start the table again");
  }
  if (contents_["setting"] != setting) {
    throw InputError(
        fmt::format("{}: it holds results for {}; remove it or give another --output-dir", file_,
                    contents_["setting"].dump()));
  }
}

std::optional<Json> SavedTable::run(int field, const std::string& label) const {
  for (const Json& saved : contents_["runs"]) {
    if (saved.at("field") == field && saved.at("method") == label) {
      return std::make_optional<Json>(saved);
    }
  }
  return std::nullopt;
}

void SavedTable::add_field(const Json& field) {
  contents_["fields"].push_back(field);
  write_text(comm_, file_, contents_.dump(1));
}

void SavedTable::add_run(const Json& run) {
  contents_["runs"].push_back(run);
  write_text(comm_, file_, contents_.dump(1));
}

}  // namespace minioverlap::paper
