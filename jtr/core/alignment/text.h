// Sentence pairs as the aligner sees them. Arrays of two are indexed by side: source, then target.
#pragma once

#include <array>

#include "corpus/aligned_corpus.h"
#include "hashing.h"

namespace jtr::alignment {

// A word is seen at several levels: by ever shorter prefixes. Each level numbers its prefixes by falling frequency.
inline constexpr size_t kLevels = 4;
using Prefixes = std::array<uint32_t, kLevels>;

inline constexpr size_t kMaxWords = 1000;  // on each side of a pair

struct Side {
  RaggedView<WordId> lines;
  std::span<const Prefixes> prefixes;  // of each word
  RaggedView<uint8_t> spellings;       // of each word, in ASCII
};

struct Bitext {
  std::array<Side, 2> sides;

  size_t size() const { return sides[0].lines.size(); }
  // It is the same for pairs that the aligner cannot tell apart.
  uint64_t fingerprint(size_t pair) const {
    uint64_t hash = sides[0].lines[pair].size();
    for (const Side& side : sides) {
      for (WordId word : side.lines[pair]) hash = hash_step(hash, side.prefixes[word][0]);
    }
    return hash;
  }
  bool is_alignable(size_t pair) const {
    const size_t sources = sides[0].lines[pair].size(), targets = sides[1].lines[pair].size();
    return sources && targets && sources <= kMaxWords && targets <= kMaxWords;
  }
};

// How much two words of a pair count as linked, when the source and when the target is the generated side.
struct SoftLink {
  std::array<uint16_t, 2> positions;
  std::array<float, 2> weights;
};

}  // namespace jtr::alignment
