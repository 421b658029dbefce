// Interpolated modified Kneser-Ney estimation (Chen and Goodman 1998).
#pragma once

#include <array>
#include <vector>

#include "array_io.h"
#include "ngram/model.h"
#include "ragged.h"
#include "scratch.h"
#include "workers.h"

namespace jtr {

struct OrderSummary {
  uint64_t ngrams = 0;
  std::array<double, 3> discounts{};  // for counts of 1, 2, and 3 or more
  bool fell_back = false;             // the counts were too few to give discounts
};

struct EstimatedTrie {
  std::vector<OrderSummary> orders;
  TrieWidths widths;
};

// Writes the arrays "words" and "nodes". `model_ids` maps each id of the text to one of the model's
// `vocabulary_size` ids. An n-gram of order k + 1 is kept if it occurs more than `prune[k]` times; the
// thresholds start at 0 and do not fall, and their number is the model's order.
EstimatedTrie estimate_ngrams(RaggedView<WordId> text, std::span<const WordId> model_ids, size_t vocabulary_size,
                              std::span<const uint32_t> prune, MemoryBudget budget, const ArraySink& sink,
                              Workers& workers);

}  // namespace jtr
