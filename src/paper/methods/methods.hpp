#pragma once

#include <memory>

#include "minioverlap/sign/strategy.hpp"

// The strategies beside the mini-app's two.
namespace minioverlap::detail {

std::unique_ptr<SignStrategy> make_neuberger();
std::unique_ptr<SignStrategy> make_ehn();
std::unique_ptr<SignStrategy> make_chebyshev();
std::unique_ptr<SignStrategy> make_lanczos_stored();
std::unique_ptr<SignStrategy> make_borici();
std::unique_ptr<SignStrategy> make_van_der_vorst();
std::unique_ptr<SignStrategy> make_harmonic();

}  // namespace minioverlap::detail
