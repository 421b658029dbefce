// A metric's penalty for length starts at a kink, which a gradient method needs rounded off.
#pragma once

#include <algorithm>
#include <cmath>

namespace jtr {

// max(0, excess), bent over about `softness`.
inline double soft_excess(double excess, double softness) {
  return std::max(excess, 0.0) + softness * std::log1p(std::exp(-std::abs(excess) / softness));
}

}  // namespace jtr
