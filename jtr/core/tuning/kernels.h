// The inner loops of MERT, batch MIRA and minimum risk training. `jtr/tuning` has the algorithms around them.
#pragma once

#include <utility>
#include <vector>

#include "evaluation/bleu.h"
#include "evaluation/chrf.h"

namespace jtr {

// Hypotheses that weights choose among. Every sentence has at least one.
struct Pool {
  std::span<const int64_t> sentences;
  std::span<const float> values;   // a row for each hypothesis
  std::span<const float> offsets;  // the part of each score that has no weight

  std::pair<size_t, size_t> range(size_t sentence) const {
    return {static_cast<size_t>(sentences[sentence]), static_cast<size_t>(sentences[sentence + 1])};
  }
};

// The kernels for one metric. `Counts` is `BleuCounts` or `ChrfCounts`, and `statistics` has a row for each hypothesis.
template <template <class> class Counts>
struct Kernels {
  using Statistics = Counts<int32_t>;
  using Background = Counts<double>;  // the decaying statistics of recent sentences

  // The objective of the hypotheses that `weights` choose, from 0 to 1.
  double objective(std::span<const float> weights) const;

  // Och's exact line search. Returns the best step along `direction`, and the objective there.
  std::pair<double, double> line_search(std::span<const float> weights, std::span<const float> direction) const;

  // One pass of hope-fear updates (Cherry and Foster 2012) over the sentences in `order`. The weights after each are
  // added to `weight_sum`, for averaging.
  void mira_epoch(std::span<const int64_t> order, double max_step, double decay, std::span<float> weights,
                  std::span<double> weight_sum, Background& background) const;

  // The objective of the expected statistics, where each sentence's hypothesis is drawn by the softmax of its score
  // times `sharpness`. Also its gradient for the weights.
  std::pair<double, std::vector<double>> expected_objective(std::span<const float> weights, double sharpness) const;

  Pool pool;
  std::span<const Statistics> statistics;
};

}  // namespace jtr
