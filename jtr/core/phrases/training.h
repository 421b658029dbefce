// From an aligned corpus to a scored phrase table.
#pragma once

#include "phrases/extraction.h"
#include "phrases/table.h"
#include "scratch.h"
#include "workers.h"

namespace jtr {

// Word translation probabilities. Ids are one above the corpus's, and 0 is the empty word.
struct Lexicon {
  RaggedView<WordId> targets;  // sorted, for each source word
  std::span<const float> target_given_source, source_given_target;
};

struct PhrasePruning {
  size_t max_translations = SIZE_MAX;  // the most frequent for each source phrase
  bool drop_singletons = false;        // pairs of several source words whose two sides occur only there
};

// Writes the arrays of a `PhraseTable` with statistics. Each pair's links must be sorted.
// Returns the number of entries.
uint64_t train_phrase_table(const AlignedCorpus& corpus, const Lexicon& lexicon, const ExtractionSettings& settings,
                            const PhrasePruning& pruning, const MemoryBudget& budget, const ArraySink& sink,
                            Workers& workers);

}  // namespace jtr
