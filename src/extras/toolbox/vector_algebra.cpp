// The vector algebra that a sign does without: complex coefficients, and linear combinations that
// are a pass of their own, as in a SimpleOperator and the steps of Lanczos in its plain form.

#include "kernels/block_sum.hpp"
#include "kernels/operands.hpp"
#include "kernels/simd.hpp"
#include "minioverlap/krylov/lanczos.hpp"

namespace minioverlap {
namespace detail {

/// y = a x, or y += a x
template <int Lanes>
void complex_update(Complex a, const Vector& x, const Vector& y, int run, bool add) {
  const double re = a.real();
  const double im = a.imag();
  Kokkos::parallel_for(
      "minioverlap::linalg::complex_update", Range(0, x.size() / (2 * Lanes)),
      KOKKOS_LAMBDA(Index i) {
        const Index at = real_part_at(i * Lanes, run);
        const auto x_re = load<Lanes>(&x(at));
        const auto x_im = load<Lanes>(&x(at + run));
        const auto y_re = re * x_re - im * x_im;
        const auto y_im = re * x_im + im * x_re;
        store(&y(at), add ? y_re + load<Lanes>(&y(at)) : y_re);
        store(&y(at + run), add ? y_im + load<Lanes>(&y(at + run)) : y_im);
      });
}

template <int Lanes>
Complex local_dot(const Vector& x, const Vector& y, int run) {
  Kokkos::complex<double> total;
  Kokkos::parallel_reduce(
      "minioverlap::linalg::complex_dot", Range(0, x.size() / (2 * Lanes)),
      KOKKOS_LAMBDA(Index i, Kokkos::complex<double> & sum) {
        const Index at = real_part_at(i * Lanes, run);
        const auto x_re = load<Lanes>(&x(at));
        const auto x_im = load<Lanes>(&x(at + run));
        const auto y_re = load<Lanes>(&y(at));
        const auto y_im = load<Lanes>(&y(at + run));
        sum += Kokkos::complex<double>(lane_sum<Lanes>(x_re * y_re + x_im * y_im),
                                       lane_sum<Lanes>(x_re * y_im - x_im * y_re));
      },
      total);
  return {total.real(), total.imag()};
}

/// Calls an element function for a few reals, and returns their sum.
template <class Element>
struct ChunkKernel {
  static constexpr Index chunk = on_device ? 8 : 64;
  Element element;
  Index size, items;

  KOKKOS_FUNCTION double operator()(Index item, int /*column*/) const {
    // On a device, neighbouring items take neighbouring reals.
    const Index first = on_device ? item : item * chunk;
    const Index end = on_device || first + chunk > size ? size : first + chunk;
    return element(first, end, on_device ? items : 1);
  }
};

/// Queued vector algebra, with its scalars in Scalars. Collective.
class Combiner {
 public:
  explicit Combiner(const VectorSpace& space) : space_(space) {}

  /// The column with the identity in place of Q. `out` may also be `in`.
  void combine(const Column<double>& given) {
    const auto column = KernelColumn<double>::of(given);
    const auto element = KOKKOS_LAMBDA(Index first, Index end, Index step) {
      const double factor = column.factor();
      double weights[max_terms] = {};  // NOLINT: std::array is not available in device code
      for (int t = 0; t < column.term_count; ++t) weights[t] = column.coefficients[t]();
      double squares = 0;
      for (Index i = first; i < end; i += step) {
        double value = factor * column.in[i];
        for (int t = 0; t < column.term_count; ++t) value += weights[t] * column.terms[t][i];
        column.out[i] = value;
        squares += value * value;
      }
      return squares;
    };
    for_each_real("minioverlap::linalg::combine", element, {{given.norm}, true});
  }

  /// result = Re x^+ y
  void real_dot(const double* x, const double* y, ScalarAddress result) {
    const auto element = KOKKOS_LAMBDA(Index first, Index end, Index step) {
      double sum = 0;
      for (Index i = first; i < end; i += step) sum += x[i] * y[i];
      return sum;
    };
    for_each_real("minioverlap::linalg::real_dot", element, {{result}, false});
  }

 private:
  template <class Element>
  void for_each_real(const char* label, const Element& element, const SumTargets& targets) {
    using Kernel = ChunkKernel<Element>;
    const Index items = (space_.size + Kernel::chunk - 1) / Kernel::chunk;
    const Index count = terms_left_by(items, block_sizes[0]);
    launch_and_sum(label, Kernel{element, space_.size, items}, items, 1, block_sizes[0],
                   {targets.any() ? sum_.terms(count, 1) : nullptr, 0, count});
    sum_.add_up(space_.comm, targets);
  }

  VectorSpace space_;
  TreeSum sum_;
};

}  // namespace detail

Complex VectorSpace::dot(const Vector& x, const Vector& y) const {
  Complex sum = detail::with_lanes<double>(
      run, [&](auto lanes) { return detail::local_dot<decltype(lanes)::value>(x, y, run); });
  comm.sum(reinterpret_cast<double*>(&sum), 2);
  return sum;
}

void VectorSpace::axpy(Complex a, const Vector& x, const Vector& y) const {
  detail::with_lanes<double>(
      run, [&](auto lanes) { detail::complex_update<decltype(lanes)::value>(a, x, y, run, true); });
}

void VectorSpace::times_i(const Vector& x, const Vector& y) const {
  detail::with_lanes<double>(run, [&](auto lanes) {
    detail::complex_update<decltype(lanes)::value>({0, 1}, x, y, run, false);
  });
}

void Lanczos::orthonormalise_next(int run) {
  if (!combiner_) combiner_ = std::make_shared<detail::Combiner>(runs_[run].q->space());
  const int j = steps_;
  const Vector current = runs_[run].place(j);
  const Vector next = runs_[run].place(j + 1);
  const bool fresh = j >= runs_[run].known.size();
  if (fresh) combiner_->real_dot(current.data(), next.data(), alpha(run, j));
  Column<double> column{next, 1, next};
  column.terms[0] = {{-1, alpha(run, j)}, current};
  if (fresh) column.norm = beta(run, j, j);
  combiner_->combine(column);
  combiner_->combine({next, {1, {}, beta(run, j, j)}, next});
}

SimpleOperator::SimpleOperator(const Communicator& comm, Index rows)
    : SimpleOperator({comm, static_cast<Index>(comm.sum(static_cast<double>(rows))), 2 * rows, 1}) {
}

SimpleOperator::SimpleOperator(const VectorSpace& space)
    : space_(space),
      product_(space_.zeros()),
      norm_(space.comm, 1),
      combiner_(std::make_shared<detail::Combiner>(space_)) {}

void SimpleOperator::queue(const Batch<double>& batch) const {
  for (Column<double> column : batch) {
    multiply(product_, column.in);
    column.in = product_;
    combiner_->combine(column);
  }
}

double SimpleOperator::apply(const Vector& out, double factor, const Vector& in,
                             Terms<double> terms) const {
  queue({Column<double>(out, factor, in, terms, norm_.address(0))});
  return std::pow(norm_.read()[0], 2);
}

// Only files need this collective call.
std::uint64_t Communicator::bitwise_xor(std::uint64_t value) const {
#if MINIOVERLAP_HAS_MPI
  if (size_ > 1) MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_UINT64_T, MPI_BXOR, handle());
#endif
  return value;
}

}  // namespace minioverlap
