// Every lane updates a link of its own, by the same operations in the same order. So the result
// does not depend on the number of lanes. This file is compiled without contraction into fused
// multiply-adds, and calls nothing in libm but the square root, which is exactly rounded.
// Any change to its arithmetic changes the fields, and with them the stored answers.

#include "lattice/portable_heatbath.hpp"

#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

#include "core/random.hpp"
#include "core/simd.hpp"
#include "core/target.hpp"
#include "core/views.hpp"
#include "lattice/lanes.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/lattice/colour_matrix.hpp"
#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap::detail {
namespace portable {

/// A CPU never gets plain doubles, since GCC 12 fuses their complex products even when told not to.
constexpr int lanes = on_device ? 1 : std::max(native_lanes<double>, 2);
using Reals = Pack<double, lanes>;
using Matrices = ColourMatrixOf<Reals>;

template <class T, int Count>
using Array = Kokkos::Array<T, Count>;
using Indices = Array<Index, lanes>;

using Links = Array<const ColourMatrix*, lanes>;

/// One entry of each lane's link. Loading whole complex numbers halves the work.
template <int... Lane>
KOKKOS_FORCEINLINE_FUNCTION ComplexOf<Reals> entry_of(const Links& links, int i, int j,
                                                      std::integer_sequence<int, Lane...> /*all*/) {
#if MINIOVERLAP_ON_DEVICE
  return (*links[0])(i, j);
#else
  const auto pair = [&](int lane) { return in_register(load<2>(&(*links[lane])(i, j).re)); };
  const Array<Pack<double, 2>, lanes> z{pair(Lane)...};
  const Reals even = in_register(Reals{z[Lane & ~1][Lane & 1]...});
  const Reals odd = in_register(Reals{z[Lane | 1][Lane & 1]...});
  return {Reals{(Lane % 2 == 0 ? even : odd)[Lane & ~1]...},
          Reals{(Lane % 2 == 0 ? even : odd)[Lane | 1]...}};
#endif
}

/// The random numbers of each lane's link.
struct LaneRandom {
  std::uint64_t seed;
  Indices links;
  Purpose purpose;
  int sweep;

  /// Four that are uniform in (0, 1). They depend on `block`, not on what was drawn before.
  KOKKOS_FUNCTION Array<Reals, 4> operator()(int block) const {
    Array<Reals, 4> numbers{};
    MINIOVERLAP_UNROLL
    for (int lane = 0; lane < lanes; ++lane) {
      RandomStream random(seed, links[lane], purpose, sweep, block);
      MINIOVERLAP_UNROLL
      for (int i = 0; i < 4; ++i) set_lane(numbers[i], lane, random.uniform());
    }
    return numbers;
  }
};

/// A complex number with this squared modulus, whose phase is uniform if `turn` is.
KOKKOS_FORCEINLINE_FUNCTION ComplexOf<Reals> on_circle(const Reals& squared_modulus,
                                                       const Reals& turn) {
  const ComplexOf<Reals> half = portable_half_circle(turn);
  return (half * half).scaled(square_root(squared_modulus));
}

/// An SU(2) matrix with density exp(weight Re a). Each subgroup has every third block of numbers.
KOKKOS_INLINE_FUNCTION Su2Of<Reals> sample_su2(const Reals& weight, const LaneRandom& draw,
                                               int subgroup) {
  // Kennedy and Pendleton's proposal suits large weights, a uniform one the others.
  const auto is_large = weight > 0.75;
  // x = Re a lies in [-1, 1]. A lane holds `unset` until it has accepted a proposal.
  const Reals unset = Reals{} + 2.;
  Reals x = unset;
  for (int block = subgroup + 3; any_positive(x - 1.5); block += 3) {
    const Array<Reals, 4> r = draw(block);
    const Reals logarithm = portable_log(r[0]);
    const Reals cosine = portable_half_circle(r[1]).re;
    const Reals delta =
        -(logarithm + cosine * cosine * portable_log(r[2])) / (is_large ? weight : unset);
    const Reals flat = 2. * r[1] - 1.;
    const Reals if_large = r[3] * r[3] <= 1. - 0.5 * delta ? 1. - delta : unset;
    const Reals if_small =
        r[3] * r[3] <= 1. - flat * flat && logarithm <= weight * (flat - 1.) ? flat : unset;
    const Reals proposal = is_large ? if_large : if_small;
    x = x < unset ? x : proposal;
  }
  const Array<Reals, 4> r = draw(subgroup);
  const Reals remainder = 1. - x * x;
  const Reals height = 2. * r[0] - 1.;
  return {{x, square_root(remainder) * height},
          on_circle(remainder * (1. - height * height), r[1])};
}

/// a b for SU(3) matrices, without the last row.
KOKKOS_FORCEINLINE_FUNCTION Matrices two_rows(const Matrices& a, const Matrices& b) {
  Matrices product{};
  MINIOVERLAP_UNROLL
  for (int entry = 0; entry < 6; ++entry) {
    const int i = entry / 3;
    const int j = entry % 3;
    product(i, j) =
        (a(i, 0) * b(0, j)).plus_product(a(i, 1), b(1, j)).plus_product(a(i, 2), b(2, j));
  }
  return product;
}

KOKKOS_FORCEINLINE_FUNCTION Matrices su3_product(const Matrices& a, const Matrices& b,
                                                 const Matrices& c) {
  Matrices product = two_rows(two_rows(a, b), c);
  product.rebuild_last_row();
  return product;
}

/// What the kernels share: the links of one direction, at sites of one colour.
struct LinkPacks {
  LinkView u;
  Kokkos::View<Coordinates*> sites;
  Coordinates origin, extents;
  std::uint64_t seed;
  int mu;
  /// How many links ahead to prefetch. A CPU does not foresee so long a stride.
  Index prefetch_distance;

  auto range() const {
    return set_up_range(0, (static_cast<Index>(sites.size()) + lanes - 1) / lanes);
  }

  /// Spare lanes repeat the last site.
  KOKKOS_FUNCTION const Coordinates& site(Index pack, int lane) const {
    const auto last = static_cast<Index>(sites.size()) - 1;
    return sites(pack * lanes + lane < last ? pack * lanes + lane : last);
  }

  KOKKOS_FUNCTION LaneRandom random_for(Index pack, Purpose purpose, int sweep) const {
    LaneRandom made{seed, {}, purpose, sweep};
    for (int lane = 0; lane < lanes; ++lane) {
      made.links[lane] = 4 * extents.index_of(origin + site(pack, lane)) + mu;
    }
    return made;
  }

  /// The link at index(lane) in each lane, or its adjoint.
  template <LinkForm Form = LinkForm::plain, class At>
  KOKKOS_FORCEINLINE_FUNCTION Matrices gather(const At& index) const {
    Links links{};
    MINIOVERLAP_UNROLL
    for (int lane = 0; lane < lanes; ++lane) {
      links[lane] = &u.links(index(lane));
      prefetch<18>(reinterpret_cast<const double*>(links[lane] + prefetch_distance));
    }
    Matrices all;
    MINIOVERLAP_UNROLL
    for (int entry = 0; entry < 9; ++entry) {
      const int i = entry / 3;
      const int j = entry % 3;
      const ComplexOf<Reals> z = entry_of(links, i, j, std::make_integer_sequence<int, lanes>{});
      if constexpr (Form == LinkForm::adjoint) {
        all(j, i) = z.conj();
      } else {
        all(i, j) = z;
      }
    }
    return all;
  }

  KOKKOS_FUNCTION void scatter(Index pack, const Matrices& all) const {
    MINIOVERLAP_UNROLL
    for (int lane = 0; lane < lanes; ++lane) u(site(pack, lane), mu) = matrix_in_lane(all, lane);
  }
};

/// Makes one pack of links uniform in the Haar measure.
struct HotStart : LinkPacks {
  KOKKOS_FUNCTION void operator()(Index pack) const {
    const LaneRandom numbers = random_for(pack, Purpose::hot_start, 0);
    Matrices link{};
    for (int entry = 0; entry < 6; ++entry) {
      const Array<Reals, 4> r = numbers(entry);
      link(entry / 3, entry % 3) = on_circle(-portable_log(r[0]), r[1]);  // Gaussian
    }
    project_to_su3(link);
    project_to_su3(link);  // nearly parallel rows need a second pass
    scatter(pack, link);
  }
};

/// Updates one pack of links, with one link in each lane.
template <LinkUpdateKind Kind>
struct Update : LinkPacks {
  double beta;
  int sweep;
  Array<Index, 4> strides{4, Index{4} * u.padded_extents[0],
                          Index{4} * u.padded_extents[0] * u.padded_extents[1],
                          4 * u.padded_extents.with(3, 1).volume()};

  /// For each lane, the step to a neighbour in the array of links.
  KOKKOS_FORCEINLINE_FUNCTION Indices steps(Index pack, int nu, int sign) const {
    const Index stride = sign * strides[nu];
    const int edge = sign > 0 ? u.padded_extents[nu] - 1 : 0;
    Indices all{};
    MINIOVERLAP_UNROLL
    for (int lane = 0; lane < lanes; ++lane) {
      all[lane] = site(pack, lane)[nu] + u.halo_depth[nu] == edge
                      ? stride * (1 - u.padded_extents[nu])
                      : stride;
    }
    return all;
  }

  /// One third of the links that will soon enter the cache, from the next time slice.
  KOKKOS_FORCEINLINE_FUNCTION const double* next_slice(Index here, int third) const {
    const Index first =
        here + (prefetch_distance > 0 ? strides[3] : -strides[3]) + 4 * prefetch_distance;
    return reinterpret_cast<const double*>(
               &u.links(first > 0 && first < Index(u.links.size()) ? first : 0)) +
           Index{48} * lanes * third;
  }

  /// The sum of the six staples of each lane's link. `here` is where the links of its site begin.
  KOKKOS_FUNCTION Matrices staples(Index pack, const Indices& here) const {
    const Indices along = steps(pack, mu, 1);
    Matrices sum{};
    MINIOVERLAP_NO_UNROLL
    for (int nu = 0; nu < 4; ++nu) {
      if (nu == mu) continue;
      const Indices up = steps(pack, nu, 1);
      const Indices down = steps(pack, nu, -1);
      const double* coming = next_slice(here[0], nu < mu ? nu : nu - 1);
      prefetch<48 * lanes, 0, 2>(coming);
      const auto ahead = [&](int i) { return here[i] + along[i] + nu; };
      sum =
          sum + su3_product(gather(ahead),
                            gather<LinkForm::adjoint>([&](int i) { return here[i] + up[i] + mu; }),
                            gather<LinkForm::adjoint>([&](int i) { return here[i] + nu; }));
      prefetch<48 * lanes, 1, 2>(coming);
      sum = sum +
            su3_product(gather<LinkForm::adjoint>([&](int i) { return ahead(i) + down[i]; }),
                        gather<LinkForm::adjoint>([&](int i) { return here[i] + down[i] + mu; }),
                        gather([&](int i) { return here[i] + down[i] + nu; }));
    }
    return sum;
  }

  /// The SU(2) matrix that multiplies the link in one subgroup. `block` is twice the part of the
  /// 2x2 block of (link times staples) that is a multiple of an SU(2) matrix.
  KOKKOS_FORCEINLINE_FUNCTION Su2Of<Reals> change(Su2Of<Reals> block, Index pack,
                                                  int subgroup) const {
    const Reals square = block.a.abs2() + block.b.abs2();
    block.a.re = square > 0. ? block.a.re : Reals{} + 1.;  // any matrix may stand in for zero
    const Reals divisor = square > 0. ? square : block.a.re;
    if constexpr (Kind == LinkUpdateKind::heatbath) {
      const Reals factor = 1. / square_root(divisor);
      const Su2Of<Reals> inverse{block.a.conj().scaled(factor), block.b.scaled(-factor)};
      return sample_su2(square * factor * (beta / 3), random_for(pack, Purpose::first_sweep, sweep),
                        subgroup) *
             inverse;
    } else {
      // The inverse of the block's SU(2) matrix, squared.
      const Reals factor = 2. * block.a.re / divisor;
      return {{factor * block.a.re - 1., -factor * block.a.im}, block.b.scaled(-factor)};
    }
  }

  KOKKOS_FUNCTION void operator()(Index pack) const {
    Indices here{};
    MINIOVERLAP_UNROLL
    for (int lane = 0; lane < lanes; ++lane) {
      here[lane] = 4 * u.padded_extents.index_of(site(pack, lane) + u.halo_depth);
    }
    const Matrices sum = staples(pack, here);
    Matrices link = gather([&](int i) { return here[i] + mu; });
    Matrices w = link * sum;
    MINIOVERLAP_UNROLL
    for (int i = 0; i < 3; ++i) {
      const int j = (i + 1) % 3;
      const Su2Of<Reals> rotation =
          change({w(i, i) + w(j, j).conj(), w(i, j) - w(j, i).conj()}, pack, i);
      rotation.rotate(link, i, j);
      if (i < 2) rotation.rotate(w, i, j);
    }
    // Once a sweep is enough to keep rounding from adding up.
    if constexpr (Kind == LinkUpdateKind::heatbath) project_to_su3(link);
    scatter(pack, link);
  }
};

/// Every other colour runs backwards, and so begins with what the cache still holds.
constexpr bool runs_backwards(int colour) { return colour % 2 == 1; }

}  // namespace portable

PortableHeatbath::PortableHeatbath(GaugeField field, double beta, std::uint64_t seed)
    : field_(std::move(field)), beta_(beta), seed_(seed) {
  const Geometry& geometry = field_.geometry();
  const Colouring colour_of(geometry.extents());
  const Coordinates local = geometry.local();
  const Coordinates origin = geometry.origin();
  std::vector<std::vector<Coordinates>> lists(colour_of.count);
  for (Index site = 0; site < local.volume(); ++site) {
    const Coordinates x = local.site_at(site);
    lists[colour_of(origin + x)].push_back(x);
  }
  for (int colour = 0; colour < colour_of.count; ++colour) {
    if (portable::runs_backwards(colour)) std::reverse(lists[colour].begin(), lists[colour].end());
    sites_by_colour_.push_back(to_device("minioverlap::lattice::sites", lists[colour]));
  }
}

portable::LinkPacks PortableHeatbath::packs(int colour, int mu) const {
  const Geometry& geometry = field_.geometry();
  constexpr Index links_ahead = 64;
  return {field_.view(),
          sites_by_colour_[colour],
          geometry.origin(),
          geometry.extents(),
          seed_,
          mu,
          portable::runs_backwards(colour) ? -links_ahead : links_ahead};
}

void PortableHeatbath::randomise() const {
  for (int colour = 0; colour < static_cast<int>(sites_by_colour_.size()); ++colour) {
    for (int mu = 0; mu < 4; ++mu) {
      const portable::HotStart kernel{packs(colour, mu)};
      Kokkos::parallel_for("minioverlap::lattice::hot_start", kernel.range(), kernel);
    }
  }
}

void PortableHeatbath::operator()(const HeatbathPass& pass) const {
  const portable::LinkPacks links = packs(pass.colour, pass.mu);
  if (pass.kind == LinkUpdateKind::heatbath) {
    Kokkos::parallel_for("minioverlap::lattice::heatbath", links.range(),
                         portable::Update<LinkUpdateKind::heatbath>{links, beta_, pass.sweep});
  } else {
    Kokkos::parallel_for(
        "minioverlap::lattice::overrelaxation", links.range(),
        portable::Update<LinkUpdateKind::overrelaxation>{links, beta_, pass.sweep});
  }
}

}  // namespace minioverlap::detail
