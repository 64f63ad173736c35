#include "minioverlap/linalg/sparse_operator.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <complex>
#include <deque>
#include <map>
#include <numeric>
#include <set>
#include <utility>

#include "core/arithmetic.hpp"
#include "core/compensated_sum.hpp"
#include "core/target.hpp"
#include "core/views.hpp"
#include "linalg/crs_matrix.hpp"
#include "linalg/tree_sum.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/linalg/batch.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap {
namespace {

using Entry = SparseMatrix::Entry;

bool comes_before(const Entry& a, const Entry& b) {
  return a.row != b.row ? a.row < b.row : a.column < b.column;
}

Index first_row_of(int rank, const Communicator& comm, Index rows) {
  return rows * rank / comm.size();
}

void check_entries(const SparseMatrix& matrix) {
  if (matrix.rows < 1) throw InputError("the matrix has no rows");
  if (matrix.entries.size() > (1U << 30U)) throw InputError("the matrix has over 2^30 entries");
  for (const Entry& e : matrix.entries) {
    const bool inside = std::min(e.row, e.column) >= 0 && std::max(e.row, e.column) < matrix.rows;
    if (inside && std::isfinite(std::abs(e.value))) continue;
    throw InputError(fmt::format("matrix entry ({}, {}) is {}", e.row + 1, e.column + 1,
                                 inside ? "NaN or infinite" : "outside the matrix"));
  }
}

/// Replaces A by (A + A^+) / 2, if that changes it by no more than rounding. Returns the largest
/// sum of moduli in a row of the change, which bounds its norm.
double take_hermitian_part(SparseMatrix& matrix) {
  matrix.compress();
  std::vector<Entry>& entries = matrix.entries;
  std::vector<Entry> hermitian;
  hermitian.reserve(entries.size());
  std::vector<double> changes(matrix.rows);
  double largest = 0;
  double worst_defect = 0;
  Entry worst{};
  for (const Entry& e : entries) {
    const Entry place{e.column, e.row, 0};
    const auto found = std::lower_bound(entries.begin(), entries.end(), place, comes_before);
    const bool stored = found != entries.end() && !comes_before(place, *found);
    const Complex mirror = stored ? std::conj(found->value) : 0;
    largest = std::max(largest, std::abs(e.value));
    const double defect = std::abs(e.value - mirror);
    changes[e.row] += defect / 2;
    if (!stored) changes[e.column] += defect / 2;
    if (defect > worst_defect) {
      worst_defect = defect;
      worst = e;
    }
    const Complex mean = e.value == mirror ? mirror : e.value / 2. + mirror / 2.;
    hermitian.push_back({e.row, e.column, mean});
    if (!stored) hermitian.push_back({e.column, e.row, std::conj(mean)});
  }
  if (worst_defect > 1e-13 * largest) {
    throw InputError(fmt::format(
        "the matrix is not Hermitian: entry ({0}, {1}) differs from the conjugate of ({1}, {0}) by "
        "{2:.3g}",
        worst.row + 1, worst.column + 1, worst_defect));
  }
  entries = std::move(hermitian);
  matrix.compress();
  return *std::max_element(changes.begin(), changes.end());
}

}  // namespace

SparseMatrix SparseMatrix::diagonal(const std::vector<double>& values) {
  SparseMatrix matrix{static_cast<int>(values.size()), {}};
  for (int i = 0; i < matrix.rows; ++i) matrix.entries.push_back({i, i, values[i]});
  return matrix;
}

void SparseMatrix::compress() {
  if (!std::is_sorted(entries.begin(), entries.end(), comes_before)) {
    std::stable_sort(entries.begin(), entries.end(), comes_before);
  }
  std::size_t kept = 0;
  for (const Entry& entry : entries) {
    if (kept > 0 && !comes_before(entries[kept - 1], entry)) {
      entries[kept - 1].value += entry.value;
    } else {
      entries[kept++] = entry;
    }
  }
  entries.resize(kept);
}

void detail::CrsMatrix::multiply_accurately(const Vector& out, const Vector& in) const {
  const CrsMatrix matrix = *this;
  Kokkos::parallel_for(
      "minioverlap::linalg::compensated_rows", Range(0, out.size() / 2), KOKKOS_LAMBDA(Index row) {
        CompensatedSum<double> re;
        CompensatedSum<double> im;
        for (int at = matrix.row_starts(row); at < matrix.row_starts(row + 1); ++at) {
          const Kokkos::complex<double> a = matrix.values(at);
          const Index j = 2 * Index{matrix.columns(at)};
          re.add(a.real() * in(j)-a.imag() * in(j + 1));
          im.add(a.real() * in(j + 1) + a.imag() * in(j));
        }
        out(2 * row) = re.total();
        out(2 * row + 1) = im.total();
      });
}

struct SparseOperator::Storage {
  /// What another rank's rows and this one's need of each other's part of a vector. Each knows both
  /// without asking, since the matrix is Hermitian.
  struct Neighbour {
    std::set<int> own_rows, its_rows;
  };
  std::map<int, Neighbour> neighbours;
  /// Its columns number `reached`: this rank's part of the input, then what the neighbours send.
  detail::CrsMatrix matrix;
  Vector reached;
};

SparseOperator::SparseOperator(const Communicator& comm, SparseMatrix matrix)
    : SimpleOperator(comm, first_row_of(comm.rank() + 1, comm, std::max(matrix.rows, 0)) -
                               first_row_of(comm.rank(), comm, std::max(matrix.rows, 0))),
      storage_(std::make_unique<Storage>()),
      first_row_(first_row_of(comm.rank(), comm, matrix.rows)) {
  check_entries(matrix);
  hermitian_change_ = take_hermitian_part(matrix);
  stored_entries_ = static_cast<Index>(matrix.entries.size());
  underflow_error_ =
      4 * static_cast<double>(stored_entries_) * detail::inspect_arithmetic(comm).granule();

  const auto rows = static_cast<int>(space().size / 2);
  const auto owner_of = [&](Index row) {
    return static_cast<int>(((row + 1) * comm.size() - 1) / matrix.rows);
  };
  std::vector<double> row_sums(matrix.rows);
  std::vector<Index> row_lengths(matrix.rows);
  std::vector<int> row_starts(rows + 1);
  std::vector<int> columns;
  std::vector<Kokkos::complex<double>> values;
  for (const Entry& e : matrix.entries) {
    const bool is_own = owner_of(e.row) == comm.rank();
    // Zeros count too, since underflow need not be alike in an entry and its mirror.
    if (is_own && owner_of(e.column) != comm.rank()) {
      Storage::Neighbour& neighbour = storage_->neighbours[owner_of(e.column)];
      neighbour.own_rows.insert(static_cast<int>(e.row - first_row_));
      neighbour.its_rows.insert(e.column);
    }
    if (e.value == 0.) continue;
    row_sums[e.row] += std::abs(e.value);
    ++row_lengths[e.row];
    if (!is_own) continue;
    ++row_starts[e.row - first_row_ + 1];
    columns.push_back(e.column);
    values.emplace_back(e.value.real(), e.value.imag());
  }
  std::vector<int> places(matrix.rows);
  std::iota(places.begin(), places.end(), -static_cast<int>(first_row_));
  int reached = rows;
  for (const auto& [rank, neighbour] : storage_->neighbours) {
    for (const int row : neighbour.its_rows) places[row] = reached++;
  }
  for (int& column : columns) column = places[column];
  std::partial_sum(row_starts.begin(), row_starts.end(), row_starts.begin());
  longest_row_ = *std::max_element(row_lengths.begin(), row_lengths.end());
  const double sum_error = 1e-12 + static_cast<double>(longest_row_) * unit_roundoff<double>;
  norm_bound_ = *std::max_element(row_sums.begin(), row_sums.end()) * (1 + sum_error);

  storage_->matrix = {detail::to_device("minioverlap::linalg::row_starts", row_starts),
                      detail::to_device("minioverlap::linalg::columns", columns),
                      detail::to_device("minioverlap::linalg::values", values)};
  if (reached > rows)
    storage_->reached = Vector("minioverlap::linalg::reached", 2 * Index{reached});
}

SparseOperator::~SparseOperator() = default;

double SparseOperator::rounding_error() const {
  // The row sums also bound the matrix of moduli. A complex product is off by at most 2 sqrt(2) u
  // of its modulus; the sum, the Hermitian part, the factor and the term make up the rest.
  constexpr double u = unit_roundoff<double>;
  return (10 * u + std::pow(static_cast<double>(longest_row_) * u, 2)) * norm_bound_ +
         underflow_error_;
}

void SparseOperator::multiply(const Vector& out, const Vector& in) const {
  if (storage_->neighbours.empty()) return storage_->matrix.multiply_accurately(out, in);
#if MINIOVERLAP_HAS_MPI
  const auto on_host = Kokkos::create_mirror_view(storage_->reached);
  Kokkos::deep_copy(detail::part_of(on_host, 0, space().size), in);
  auto* own = reinterpret_cast<Complex*>(on_host.data());
  Complex* received = own + space().size / 2;
  std::deque<std::vector<Complex>> sent;
  std::vector<MPI_Request> requests;
  const auto post = [&](auto call, Complex* values, std::size_t count, int rank) {
    call(values, static_cast<int>(count), MPI_C_DOUBLE_COMPLEX, rank, 0, space().comm.handle(),
         &requests.emplace_back());
  };
  for (const auto& [rank, neighbour] : storage_->neighbours) {
    std::vector<Complex>& values = sent.emplace_back();
    for (const int row : neighbour.own_rows) values.push_back(own[row]);
    post(MPI_Isend, values.data(), values.size(), rank);
    post(MPI_Irecv, received, neighbour.its_rows.size(), rank);
    received += neighbour.its_rows.size();
  }
  MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE);
  Kokkos::deep_copy(storage_->reached, on_host);
#endif
  storage_->matrix.multiply_accurately(out, storage_->reached);
}

}  // namespace minioverlap
