#include "alignment/hmm.h"

#include <cmath>
#include <cstring>

// The loader picks the wider instructions where it can. Lanes are added in a fixed order, so results are the same.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define JTR_VECTOR_CLONES __attribute__((target_clones("avx2", "default")))
#else
#define JTR_VECTOR_CLONES
#endif

namespace jtr::alignment {
namespace {

constexpr size_t kLanes = Grid::kLanes;
using Lanes = float __attribute__((vector_size(kLanes * sizeof(float)), aligned(alignof(float)), may_alias));
constexpr float kNegligible = 1e-20F;  // smaller numbers would become denormal, which is slow

[[gnu::always_inline]] inline const Lanes& lanes(const float* first) { return *reinterpret_cast<const Lanes*>(first); }
[[gnu::always_inline]] inline Lanes& lanes(float* first) { return *reinterpret_cast<Lanes*>(first); }
[[gnu::always_inline]] inline float sum_of(const Lanes& x) {
  return ((x[0] + x[4]) + (x[1] + x[5])) + ((x[2] + x[6]) + (x[3] + x[7]));
}

// Every pointer is to the state before the sentence. `linked` gets the mass that arrives by a jump, and `after` the
// scaled mass of each state. Returns the scale.
JTR_VECTOR_CLONES float step_forward(size_t states, const float* before, const float* emissions, const Moves& moves,
                                     float anywhere, float* linked, float* after) {
  Lanes total{};
  for (size_t state = 0; state < states; state += kLanes) {
    Lanes left = Lanes{} + anywhere, right = moves[kReach] * lanes(before + state);
    for (size_t width = 1; width <= kReach; ++width) {
      left += moves[kReach - width] * lanes(before + state + width);
      right += moves[kReach + width] * lanes(before + state - width);
    }
    lanes(linked + state) = (left + right) * lanes(emissions + state);
    lanes(after + state) = lanes(linked + state) + moves[kUnlinked] * lanes(before + state);
    total += lanes(after + state);
  }
  const float scale = 1 / sum_of(total);
  for (size_t state = 0; state < states; state += kLanes) lanes(after + state) *= scale;
  if (after[0] < kNegligible) after[0] = 0;
  return scale;
}

// Moves `backward` one word to the left, and turns `linked` into posteriors. `arriving` is scratch space.
JTR_VECTOR_CLONES void step_backward(size_t states, const float* before, const float* emissions, const Moves& moves,
                                     float anywhere, float scale, float* linked, float* backward, float* arriving,
                                     Moves* counts) {
  Lanes all{}, staying{};
  for (size_t state = 0; state < states; state += kLanes) {
    const Lanes rest = lanes(backward + state) * scale;
    lanes(linked + state) *= rest;
    all += lanes(arriving + state) = lanes(emissions + state) * rest;
    lanes(backward + state) = moves[kUnlinked] * rest;
    staying += lanes(backward + state) * lanes(before + state);
  }
  const float far = anywhere * sum_of(all);
  for (size_t state = 0; state < states; state += kLanes) {
    Lanes left = lanes(backward + state) + far, right = moves[kReach] * lanes(arriving + state);
    for (size_t width = 1; width <= kReach; ++width) {
      left += moves[kReach - width] * lanes(arriving + state - width);
      right += moves[kReach + width] * lanes(arriving + state + width);
    }
    lanes(backward + state) = left + right;
  }
  if (!counts) return;
  for (size_t jump = 0; jump < kNearJumps; ++jump) {
    Lanes taken{};
    for (size_t state = 0; state < states; state += kLanes) {
      taken += lanes(before + state) * lanes(arriving + state + jump - kReach);
    }
    (*counts)[jump] = moves[jump] * sum_of(taken);
  }
  (*counts)[kAnywhere] = far;
  (*counts)[kUnlinked] = sum_of(staying);
}

}  // namespace

double Hmm::run(const Grid& emissions, std::span<const Moves> moves, Grid& posteriors, std::vector<Moves>* counts) {
  const size_t words = emissions.rows(), given = emissions.columns(), states = given + 1;
  const auto anywhere = [&](size_t word) { return moves[word][kAnywhere] / static_cast<float>(given); };
  forward_.reset(words + 1, given);
  scratch_.reset(2, given);
  posteriors.reset(words, given);
  scales_.resize(words);
  if (counts) counts->assign(words + 1, Moves{});

  double log_sum = 0;
  forward_[0][-1] = 1;
  for (size_t word = 0; word < words; ++word) {
    scales_[word] = step_forward(states, forward_[word] - 1, emissions[word] - 1, moves[word], anywhere(word),
                                 posteriors[word] - 1, forward_[word + 1] - 1);
    log_sum -= std::log(scales_[word]);
  }

  float* backward = scratch_[0] - 1;
  const float* last = forward_[words] - 1;
  const auto near_end = [&](size_t state) {
    return states - state <= kReach ? moves[words][kReach + states - state] : 0;
  };
  float ending = 0;
  for (size_t state = 0; state < states; ++state) ending += last[state] * (anywhere(words) + near_end(state));
  for (size_t state = 0; state < states; ++state) {
    backward[state] = (anywhere(words) + near_end(state)) / ending;
    if (counts && states - state <= kReach)
      counts->back()[kReach + states - state] = last[state] * near_end(state) / ending;
  }
  if (counts) counts->back()[kAnywhere] = anywhere(words) / ending;

  for (size_t word = words; word-- > 0;) {
    step_backward(states, forward_[word] - 1, emissions[word] - 1, moves[word], anywhere(word), scales_[word],
                  posteriors[word] - 1, backward, scratch_[1] - 1, counts ? &(*counts)[word] : nullptr);
  }
  return log_sum + std::log(ending);
}

}  // namespace jtr::alignment
