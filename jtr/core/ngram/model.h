// A back-off n-gram model.
#pragma once

#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "corpus/vocabulary.h"
#include "ngram/trie.h"

namespace jtr {

inline constexpr size_t kMaxOrder = 10;
inline constexpr WordId kUnknown = 0, kSentenceStart = 1, kSentenceEnd = 2;
// Each holds a space, so no word of a text can be mistaken for one of them.
inline constexpr std::string_view kReservedWords = " <unk>\n <s>\n </s>\n";
inline constexpr WordId kReservedCount = 3;

struct NgramScore {
  float probability;
  NgramState state;
};

class NgramModel {
 public:
  // `counts[k]` is the number of n-grams of order k + 1. Version 1 of the format has no `widths`.
  // The arrays must outlive the model.
  NgramModel(NgramTrie::Bytes words, NgramTrie::Bytes nodes, std::optional<TrieWidths> widths, Vocabulary vocabulary,
             std::span<const uint64_t> counts);

  const NgramTrie& trie() const { return trie_; }
  const Vocabulary& vocabulary() const { return vocabulary_; }
  size_t order() const { return order_starts_.size() - 2; }
  uint32_t first_node(size_t order) const { return order_starts_[order]; }
  size_t length(uint32_t node) const;
  // Moves each state on by its id, and adds the log probability. A negative id changes nothing.
  void advance_all(std::span<NgramState> states, std::span<const int64_t> ids, std::span<float> probabilities) const;

  WordId id(std::string_view word) const {
    const WordId found = vocabulary_.find(word);
    return found == kNoWord || found < kReservedCount ? kUnknown : found;
  }
  NgramState start() const { return trie_.state_after(1 + kSentenceStart); }

 private:
  std::vector<uint32_t> order_starts_;
  NgramTrie trie_;
  Vocabulary vocabulary_;
};

}  // namespace jtr
