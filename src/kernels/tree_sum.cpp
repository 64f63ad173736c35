#include "kernels/tree_sum.hpp"

#include <cmath>
#include "minioverlap/core/phases.hpp"

namespace minioverlap::detail {

/// Terms for each work item. A device wants many short items; a host few launches.
inline constexpr Index tree_fan_in = on_device ? 64 : 4096;

inline Index sums_of(Index terms) { return (terms + tree_fan_in - 1) / tree_fan_in; }

/// One level of the tree. The last one writes to the targets.
struct TreeLevel {
  const double* terms;
  double* sums;
  Index term_count, sum_count;
  double* targets[max_batch];  // NOLINT: std::array is not available in device code
  bool square_root;

  KOKKOS_FUNCTION void operator()(Index item) const {
    const Index column = item / sum_count;
    if (targets[column] == nullptr) return;
    // On a device, neighbouring items read neighbouring terms.
    const Index step = on_device ? sum_count : 1;
    const Index first = item % sum_count * (on_device ? 1 : tree_fan_in);
    CompensatedSum<double> sum;
    for (Index i = first, n = 0; n < tree_fan_in && i < term_count; i += step, ++n) {
      sum.add(terms[column * term_count + i]);
    }
    const double total = sum.total();
    if (sum_count > 1) {
      sums[item] = total;
    } else {
      *targets[column] = square_root ? math::sqrt(total) : total;
    }
  }
};

double* TreeSum::terms(Index count, int columns) {
  count_ = count;
  // The levels follow each other.
  grow(terms_, "minioverlap::linalg::sum_terms", (count + 2 * sums_of(count) + 8) * columns);
  grow(totals_, "minioverlap::linalg::sum_totals", max_batch);
  return terms_.data();
}

void TreeSum::add_up(const Queue& queue, const SumTargets& targets) {
  const PhaseRegion region(Phase::sums);
  const auto columns = static_cast<Index>(targets.addresses.size());
  TreeLevel level{nullptr, terms_.data(), 0, count_, {}, false};
  for (Index c = 0; c < columns; ++c) {
    const ScalarAddress& address = targets.addresses[c];
    if (!address) continue;
    level.targets[c] = address.on_device ? address.pointer : totals_.data() + c;
    level.square_root = address.on_device && targets.square_root;
  }
  do {
    level.terms = level.sums;
    level.term_count = level.sum_count;
    level.sums += columns * level.term_count;
    level.sum_count = std::max<Index>(sums_of(level.term_count), 1);
    Kokkos::parallel_for("minioverlap::linalg::tree_sum",
                         Range(queue, 0, columns * level.sum_count), level);
  } while (level.sum_count > 1);
}

void TreeSum::deliver(const Communicator& comm, std::initializer_list<const TreeSum*> parts,
                      const SumTargets& targets) {
  const auto columns = static_cast<Index>(targets.addresses.size());
  std::array<double, max_batch> totals{};
  for (Index c = 0; c < columns; ++c) {
    for (const TreeSum* part : parts) totals.at(c) += targets.addresses[c] ? part->totals_(c) : 0;
  }
  comm.sum(totals.data(), columns);
  for (Index c = 0; c < columns; ++c) {
    if (!targets.addresses[c]) continue;
    targets.addresses[c].write(targets.square_root ? std::sqrt(totals.at(c)) : totals.at(c));
  }
}

}  // namespace minioverlap::detail
