// Whole corpora as token ids.
#pragma once

#include "corpus/aligned_corpus.h"
#include "sequences/jtr.h"
#include "sequences/osm.h"
#include "workers.h"

namespace jtr {

// Tuples are the OSM's operations without reordering and without Continue Source Cept.
enum class SequenceKind { kOperations, kTuples, kJtr };

struct TokenText {
  Ragged<WordId> lines;
  Vocabulary vocabulary;
};

// `identical[word]` marks the source words that get Generate Identical.
TokenText convert_corpus(const AlignedCorpus& corpus, const Vocabulary& source_words, const Vocabulary& target_words,
                         SequenceKind kind, std::span<const uint8_t> identical, const Workers& workers);

// Each pair's JTR tokens, as positions and markers.
Ragged<JtrToken> jtr_positions(const AlignedCorpus& corpus, const Workers& workers);

}  // namespace jtr
