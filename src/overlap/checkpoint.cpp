#include "minioverlap/overlap/checkpoint.hpp"

#include <fmt/format.h>

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "core/paths.hpp"
#include "io/key_value_header.hpp"
#include "io/shared_file.hpp"
#include "io/vector_records.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/files.hpp"
#include "minioverlap/core/phases.hpp"
#include "minioverlap/core/text.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/io/npy.hpp"
#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/krylov/low_modes.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/linalg/block.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "overlap/checkpoint_format.hpp"

namespace minioverlap {
namespace detail {
namespace {

/// Removes the temporary files that killed runs have left, if `is_ours` holds for their stem.
template <class Predicate>
void remove_temporaries(const std::filesystem::path& folder, const Predicate& is_ours) {
  std::error_code ignored;
  for (const auto& entry : std::filesystem::directory_iterator(folder, ignored)) {
    const std::filesystem::path& file = entry.path();
    if (file.extension() == ".partial" && is_ours(file.stem())) {
      std::filesystem::remove(file, ignored);
    }
  }
}

}  // namespace
}  // namespace detail

Checkpoint::Checkpoint(std::string folder, const WilsonOperator& q, OperatorIdentity identity,
                       const OperatorIdentity& problem)
    : folder_(std::move(folder)),
      q_(q),
      operator_(std::move(identity)),
      keys_(operator_),
      lock_(q.space().comm, folder_) {
  keys_.insert(problem.begin(), problem.end());
  const Communicator& comm = q.space().comm;
  const std::string path = path_of("problem");
  resumes_ = file_exists(comm, path);
  if (resumes_) {
    about(path, [&] {
      const detail::InputFile file(comm, path);
      comm.share_errors(
          [&] { file.expect_size(detail::verified_header(file, keys_).end(), "its header"); });
    });
    check_writable(comm, path);
  } else {
    write_text(comm, path, detail::checkpoint_header(keys_, ""));
  }
  // A run killed while it saves leaves a temporary file. Without a lock, it may be in use.
  if (lock_.held() && comm.rank() == 0) {
    detail::remove_temporaries(folder_, [](const std::filesystem::path& stem) {
      return stem.stem().extension() == detail::checkpoint_suffix;
    });
  }
  comm.barrier();
}

std::string Checkpoint::path_of(const std::string& name) const {
  return detail::checkpoint_path(folder_, name);
}

std::vector<std::string> Checkpoint::files(const std::string& folder, int masses, bool with_modes) {
  std::vector<std::string> paths{detail::checkpoint_path(folder, "problem")};
  if (with_modes) paths.push_back(detail::checkpoint_path(folder, "modes"));
  for (int mass = 0; mass < masses; ++mass) {
    for (int source = 0; source < 12; ++source) {
      paths.push_back(detail::checkpoint_path(folder, detail::name_of_solve(mass, source)));
    }
  }
  return paths;
}

void Checkpoint::remove_leftovers_of(const std::vector<std::string>& outputs) const {
  for (const std::string& output : outputs) {
    if (!resumes_ || !lock_.held() || q_.space().comm.rank() != 0) break;
    const std::filesystem::path prefix = detail::temporary_prefix(detail::canonical_name(output));
    const std::string start = prefix.filename();
    detail::remove_temporaries(prefix.parent_path(), [&](const std::string& stem) {
      return stem.rfind(start, 0) == 0 &&
             stem.find_first_not_of("0123456789-", start.size()) == std::string::npos;
    });
  }
  q_.space().comm.barrier();
}

void Checkpoint::save_modes(const LowModes& modes) const {
  write_modes(path_of("modes"), q_, ArrayPart::of_spinors(q_.geometry()), operator_, modes);
}

std::optional<Block> Checkpoint::load_modes() const {
  if (!file_exists(q_.space().comm, path_of("modes"))) return std::nullopt;
  return read_mode_vectors(path_of("modes"), q_, ArrayPart::of_spinors(q_.geometry()), operator_);
}

void Checkpoint::save(int mass, int source, const Vector& x, const State& state) {
  const PhaseRegion region(Phase::io);
  const Communicator& comm = q_.space().comm;
  const std::string name = detail::name_of_solve(mass, source);
  std::string lines = fmt::format("SOLVE = {}\nITERATIONS = {}\n", name, state.iterations);
  if (state.residual_bound) lines += fmt::format("RESIDUAL_BOUND = {}\n", *state.residual_bound);
  comm.broadcast(lines);
  const auto header = [&](std::uint64_t checksum) {
    return detail::checkpoint_header(keys_, lines + fmt::format("CHECKSUM = {:08x}\n", checksum));
  };
  const std::vector<Complex> values = q_.components(x);
  const detail::VectorRecords sites = detail::site_records(q_.geometry());

  detail::write_file(comm, path_of(name), [&](const detail::OutputFile& file) {
    // The header's length does not depend on the checksum, so the data can be written first.
    const auto data_start = static_cast<Index>(header(0).size());
    const std::uint64_t checksum = sites.write(file, data_start, values.data());
    file.write_once(0, header(checksum));
  });
}

std::optional<SolveStore::State> Checkpoint::load(int mass, int source, const Vector& x) {
  const PhaseRegion region(Phase::io);
  const Geometry& geometry = q_.geometry();
  const Communicator& comm = geometry.comm();
  const std::string name = detail::name_of_solve(mass, source);
  if (!file_exists(comm, path_of(name))) return std::nullopt;

  State state;
  const detail::VectorRecords sites = detail::site_records(geometry);
  std::vector<Complex> values(sites.width * geometry.local().volume());
  about(path_of(name), [&] {
    const detail::InputFile file(comm, path_of(name));
    Index data_start = 0;
    std::string stated_checksum;
    comm.share_errors([&] {
      const detail::KeyValueHeader header = detail::verified_header(file, keys_);
      if (header.text("SOLVE") != name) {
        throw InputError("this checkpoint belongs to another solve, " + header.text("SOLVE"));
      }
      state.iterations = static_cast<int>(parse_integer(header.text("ITERATIONS"), 0, 1 << 30));
      if (header.has("RESIDUAL_BOUND")) {
        state.residual_bound = header.parse("RESIDUAL_BOUND", parse_number);
      }
      stated_checksum = header.text("CHECKSUM");
      data_start = header.end();
      file.expect_size(data_start + 16 * sites.width * geometry.extents().volume(), "a solution");
    });
    if (fmt::format("{:08x}", sites.read(file, data_start, values.data())) != stated_checksum) {
      throw InputError("this checkpoint is damaged: the checksum of its data is wrong");
    }
  });
  Kokkos::deep_copy(x, q_.from_components(values));
  ++loaded_;
  return state;
}

}  // namespace minioverlap
