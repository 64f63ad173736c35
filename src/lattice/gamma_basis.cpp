#include "minioverlap/lattice/gamma_basis.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "minioverlap/core/error.hpp"

namespace minioverlap {

const char* to_string(GammaBasis basis) {
  return basis == GammaBasis::paper ? "paper" : "degrand-rossi";
}

double basis_change(GammaBasis from, GammaBasis to, int row, int column) {
  static constexpr std::array<std::array<int, 4>, 4> signs{
      {{0, 1, 0, 1}, {-1, 0, -1, 0}, {0, -1, 0, 1}, {1, 0, -1, 0}}};
  if (from == to) return row == column ? 1 : 0;
  return std::sqrt(0.5) *
         (from == GammaBasis::paper ? signs.at(row).at(column) : signs.at(column).at(row));
}

std::vector<Complex> change_basis(std::vector<Complex> components, GammaBasis from, GammaBasis to) {
  if (from == to) return components;
  if (components.size() % 12 != 0) throw InputError("only spinors have a gamma basis");
  std::array<double, 16> matrix{};
  for (int i = 0; i < 16; ++i) matrix[i] = basis_change(from, to, i / 4, i % 4);
  for (auto spinor = components.begin(); spinor != components.end(); spinor += 12) {
    std::array<Complex, 12> changed{};
    for (int row = 0; row < 4; ++row) {
      for (int colour = 0; colour < 3; ++colour) {
        for (int spin = 0; spin < 4; ++spin) {
          changed[3 * row + colour] += matrix[4 * row + spin] * spinor[3 * spin + colour];
        }
      }
    }
    std::copy(changed.begin(), changed.end(), spinor);
  }
  return components;
}

}  // namespace minioverlap
