// The inner loops of MERT and batch MIRA. `jtr/tuning` has the algorithms around them.
#pragma once

#include <utility>

#include "evaluation/bleu.h"

namespace jtr {

// Hypotheses that weights choose among. Every sentence has at least one.
struct Pool {
  std::span<const int64_t> sentences;
  std::span<const float> values;   // a row for each hypothesis
  std::span<const float> offsets;  // the part of each score that has no weight
  std::span<const BleuStatistics> statistics;

  std::pair<size_t, size_t> range(size_t sentence) const {
    return {static_cast<size_t>(sentences[sentence]), static_cast<size_t>(sentences[sentence + 1])};
  }
};

// The corpus BLEU of the hypotheses that `weights` choose.
double pool_bleu(const Pool& pool, std::span<const float> weights);

// Och's exact line search. Returns the best step along `direction`, and the BLEU there.
std::pair<double, double> line_search(const Pool& pool, std::span<const float> weights,
                                      std::span<const float> direction);

struct MiraState {
  std::span<float> weights;
  std::span<double> weight_sum;    // over all the steps so far, for averaging
  BleuCounts<double>& background;  // the decaying statistics of recent sentences
};

// One pass of hope-fear updates (Cherry and Foster 2012) over the sentences in `order`.
void mira_epoch(const Pool& pool, std::span<const int64_t> order, double max_step, double decay, MiraState state);

}  // namespace jtr
