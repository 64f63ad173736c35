#pragma once

// Checkpoints, from which a run of solves can go on after it has been killed.
// src/overlap/checkpoint_format.hpp describes their files.

#include <cstdio>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "minioverlap/core/communicator.hpp"
#include "minioverlap/io/stored_modes.hpp"
#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/krylov/low_modes.hpp"
#include "minioverlap/linalg/block.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/overlap/checkpoint_lock.hpp"
#include "minioverlap/overlap/solve.hpp"

namespace minioverlap {

/// A folder that holds the low modes and the solutions of a run, so that a later one can go on from
/// them, on any number of ranks. Each file is replaced whole, so a kill at any moment leaves a
/// state to go on from. All members are collective, and throw an InputError that names the file if
/// it is damaged or belongs to another problem.
class Checkpoint : public SolveStore {
 public:
  /// Makes the folder if it must. `problem` is whatever sets the solves apart beside the operator,
  /// such as the masses and the source. The operator must outlive this.
  Checkpoint(std::string folder, const WilsonOperator& q, OperatorIdentity identity,
             const OperatorIdentity& problem);

  /// What a run of twelve sources may write into the folder.
  static std::vector<std::string> files(const std::string& folder, int masses, bool with_modes);
  /// If this run goes on from another, removes the temporary files that it left for these outputs.
  void remove_leftovers_of(const std::vector<std::string>& outputs) const;

  void save_modes(const LowModes& modes) const;
  /// Their vectors, if any were saved.
  std::optional<Block> load_modes() const;

  void save(int mass, int source, const Vector& x, const State& state) override;
  std::optional<State> load(int mass, int source, const Vector& x) override;
  /// How many solves, finished or not, have been loaded.
  int loaded() const { return loaded_; }

 private:
  std::string path_of(const std::string& name) const;

  std::string folder_;
  const WilsonOperator& q_;
  OperatorIdentity operator_;
  /// The operator's keys and the problem's.
  OperatorIdentity keys_;
  int loaded_ = 0;
  CheckpointLock lock_;
  bool resumes_ = false;
};

}  // namespace minioverlap
