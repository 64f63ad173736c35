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
#include "core/views.hpp"
#include "linalg/crs_matrix.hpp"
#include "linalg/hermitian_part.hpp"
#include "linalg/row_blocks.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/linalg/batch.hpp"

namespace minioverlap {
namespace {

void check_entry_count(Index count) {
  if (count > (Index{1} << 30)) throw InputError("the matrix has over 2^30 entries");
}

void check_finite(const SparseMatrix& matrix) {
  for (const SparseMatrix::Entry& e : matrix.entries) {
    if (std::isfinite(std::abs(e.value))) continue;
    throw InputError(fmt::format("matrix entry ({}, {}) is NaN or infinite", Index{e.row} + 1,
                                 Index{e.column} + 1));
  }
}

/// Drops the other ranks' rows from a matrix that every rank holds whole.
DistributedMatrix keep_own_rows(const Communicator& comm, SparseMatrix whole) {
  const detail::RowBlocks blocks{whole.rows, comm.size()};
  // An entry outside the matrix stays, so that DistributedMatrix refuses it.
  const auto belongs_elsewhere = [&](const SparseMatrix::Entry& e) {
    return e.row >= 0 && e.row < whole.rows && blocks.owner_of(e.row) != comm.rank();
  };
  std::vector<SparseMatrix::Entry>& entries = whole.entries;
  entries.erase(std::remove_if(entries.begin(), entries.end(), belongs_elsewhere), entries.end());
  return {comm, std::move(whole)};
}

/// The largest number of nonzero entries in a row, and the largest sum of their moduli.
struct RowMaxima {
  Index length = 0;
  double sum = 0;
};

RowMaxima row_maxima(const Communicator& comm, const SparseMatrix& local) {
  RowMaxima maxima;
  for (auto e = local.entries.begin(); e != local.entries.end();) {
    Index length = 0;
    double sum = 0;
    for (const int row = e->row; e != local.entries.end() && e->row == row; ++e) {
      if (e->value == 0.) continue;
      ++length;
      sum += std::abs(e->value);
    }
    maxima.length = std::max(maxima.length, length);
    maxima.sum = std::max(maxima.sum, sum);
  }
  maxima.length = static_cast<Index>(comm.max(static_cast<double>(maxima.length)));
  maxima.sum = comm.max(maxima.sum);
  return maxima;
}

}  // namespace

/// This rank's rows, and their halo: the components of the input that they need from other ranks.
struct SparseOperator::Storage {
  /// The components that this rank exchanges with one other. Since the matrix is Hermitian, each
  /// rank finds both lists in its own rows.
  struct Neighbour {
    /// Counted from this rank's first row.
    std::set<int> sent;
    /// Counted from the first row of the matrix.
    std::set<int> received;
  };

  /// `local` holds this rank's rows of the Hermitian part of `given`.
  Storage(const DistributedMatrix& given, const SparseMatrix& local) {
    find_neighbours(given, local);
    compress_rows(given, local);
  }

  void find_neighbours(const DistributedMatrix& given, const SparseMatrix& local) {
    // Zeros count too, since underflow need not be alike in an entry and its mirror image.
    for (const SparseMatrix::Entry& e : local.entries) {
      const int owner = given.owner_of(e.column);
      if (owner == given.comm().rank()) continue;
      neighbours[owner].sent.insert(e.row - given.first_row());
      neighbours[owner].received.insert(e.column);
    }
  }

  void compress_rows(const DistributedMatrix& given, const SparseMatrix& local) {
    const int first_row = given.first_row();
    const int rows = given.end_row() - first_row;
    std::vector<int> halo;  // ascending, as the neighbours' rows are
    for (const auto& [rank, neighbour] : neighbours) {
      halo.insert(halo.end(), neighbour.received.begin(), neighbour.received.end());
    }
    const auto local_column = [&](int column) {
      if (column >= first_row && column < first_row + rows) return column - first_row;
      const auto in_halo = std::lower_bound(halo.begin(), halo.end(), column) - halo.begin();
      return rows + static_cast<int>(in_halo);
    };

    std::vector<int> row_starts(rows + 1);
    std::vector<int> columns;
    std::vector<Kokkos::complex<double>> values;
    for (const SparseMatrix::Entry& e : local.entries) {
      if (e.value == 0.) continue;
      ++row_starts[e.row - first_row + 1];
      columns.push_back(local_column(e.column));
      values.emplace_back(e.value.real(), e.value.imag());
    }
    std::partial_sum(row_starts.begin(), row_starts.end(), row_starts.begin());
    matrix.row_starts = detail::to_device("minioverlap::linalg::row_starts", row_starts);
    matrix.columns = detail::to_device("minioverlap::linalg::columns", columns);
    matrix.values = detail::to_device("minioverlap::linalg::values", values);
    if (!halo.empty()) {
      input_with_halo = Vector("minioverlap::linalg::reached", 2 * (rows + halo.size()));
    }
  }

  /// Fills input_with_halo. The messages pass through the host.
  void exchange_halo([[maybe_unused]] const VectorSpace& space,
                     [[maybe_unused]] const Vector& in) const {
#if MINIOVERLAP_HAS_MPI
    const auto on_host = Kokkos::create_mirror_view(input_with_halo);
    Kokkos::deep_copy(detail::part_of(on_host, 0, space.size), in);
    auto* own = reinterpret_cast<Complex*>(on_host.data());
    Complex* halo = own + space.size / 2;
    std::deque<std::vector<Complex>> send_buffers;
    std::vector<MPI_Request> requests;
    const auto post = [&](auto call, Complex* values, std::size_t count, int rank) {
      call(values, static_cast<int>(count), MPI_C_DOUBLE_COMPLEX, rank, 0, space.comm.handle(),
           &requests.emplace_back());
    };
    for (const auto& [rank, neighbour] : neighbours) {
      std::vector<Complex>& values = send_buffers.emplace_back();
      for (const int row : neighbour.sent) values.push_back(own[row]);
      post(MPI_Isend, values.data(), values.size(), rank);
      post(MPI_Irecv, halo, neighbour.received.size(), rank);
      halo += neighbour.received.size();
    }
    MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE);
    Kokkos::deep_copy(input_with_halo, on_host);
#endif
  }

  /// By rank.
  std::map<int, Neighbour> neighbours;
  /// Its columns number the components of input_with_halo.
  detail::CrsMatrix matrix;
  /// This rank's part of the input, followed by what each neighbour sends.
  Vector input_with_halo;
};

SparseOperator::SparseOperator(const Communicator& comm, SparseMatrix matrix)
    : SparseOperator(keep_own_rows(comm, std::move(matrix))) {}

SparseOperator::SparseOperator(const DistributedMatrix& matrix)
    : SimpleOperator(matrix.comm(), matrix.end_row() - matrix.first_row()),
      first_row_(matrix.first_row()) {
  const Communicator& comm = matrix.comm();
  check_entry_count(matrix.count_entries());
  comm.share_errors([&] { check_finite(matrix.local()); });

  const detail::HermitianPart hermitian = detail::hermitian_part(matrix);
  hermitian_change_ = hermitian.change;
  storage_ = std::make_unique<Storage>(matrix, hermitian.local);

  const double entries = comm.sum(static_cast<double>(hermitian.local.entries.size()));
  stored_entries_ = static_cast<Index>(entries);
  underflow_error_ = 4 * entries * detail::inspect_arithmetic(comm).granule();

  const RowMaxima maxima = row_maxima(comm, hermitian.local);
  longest_row_ = maxima.length;
  const double sum_error = 1e-12 + static_cast<double>(longest_row_) * unit_roundoff<double>;
  norm_bound_ = maxima.sum * (1 + sum_error);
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
  if (storage_->neighbours.empty()) {
    storage_->matrix.multiply_accurately(out, in);
  } else {
    storage_->exchange_halo(space(), in);
    storage_->matrix.multiply_accurately(out, storage_->input_with_halo);
  }
}

}  // namespace minioverlap
