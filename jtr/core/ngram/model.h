// A back-off n-gram model, as a trie with suffix links.
//
// Node 0 is the empty history, node 1 + w is the unigram w, and longer n-grams follow in order of
// length, then of their words. A scoring state is one node: the longest suffix of the history that
// can still change a score. Probabilities are log10.
#pragma once

#include <span>
#include <string_view>
#include <utility>
#include <vector>

#include "corpus/vocabulary.h"
#include "errors.h"

namespace jtr {

inline constexpr size_t kMaxOrder = 10;
inline constexpr WordId kUnknown = 0, kSentenceStart = 1, kSentenceEnd = 2;
// Each holds a space, so no word of a text can be mistaken for one of them.
inline constexpr std::string_view kReservedWords = " <unk>\n <s>\n </s>\n";
inline constexpr WordId kReservedCount = 3;

using NgramState = uint32_t;
inline constexpr NgramState kNoHistory = 0;

struct NgramNode {
  float probability;
  float backoff;
  uint32_t first_child;  // the children end where the next node's begin
  uint32_t suffix;       // the longest proper suffix that is a node
};

struct NgramScore {
  float probability;
  NgramState state;
};

// `nodes` ends with one extra node, whose `first_child` closes the last range.
struct NgramTrie {
  std::span<const WordId> words;
  std::span<const NgramNode> nodes;

  // The nodes among which `word` after `context` must be, if it has one.
  std::pair<uint32_t, uint32_t> children(uint32_t context, WordId word) const {
    if (context == kNoHistory) return {1 + word, 2 + word};
    const uint32_t begin = nodes[context].first_child, end = nodes[context + 1].first_child;
    if (begin > end || end > words.size()) fail_corrupt_model();
    return {begin, end};
  }

  // The node for `word` after `context`, or 0.
  uint32_t child(uint32_t context, WordId word) const {
    if (context == kNoHistory) return 1 + word;
    const auto [begin, end] = children(context, word);
    if (begin == end) return 0;
    const WordId* found = &words[begin];
    for (uint32_t count = end - begin; count > 1;) {
      const uint32_t half = count / 2;
      found = found[half] <= word ? found + half : found;
      count -= half;
    }
    return *found == word ? static_cast<uint32_t>(found - words.data()) : 0;
  }

  uint32_t suffix(uint32_t node) const {
    if (nodes[node].suffix >= node) fail_corrupt_model();
    return nodes[node].suffix;
  }

  bool is_state(uint32_t node) const {
    return !node || nodes[node].first_child != nodes[node + 1].first_child || nodes[node].backoff != 0;
  }

  NgramState state_after(uint32_t node) const {
    while (!is_state(node)) node = suffix(node);
    return node;
  }

  // The longest n-gram that ends in `word`. Adds its probability, back-off included, to `probability`.
  uint32_t match(NgramState state, WordId word, float& probability) const {
    uint32_t node = child(state, word);
    while (!node) {
      probability += nodes[state].backoff;
      state = suffix(state);
      node = child(state, word);
    }
    probability += nodes[node].probability;
    return node;
  }
};

class NgramModel {
 public:
  // `counts[k]` is the number of n-grams of order k + 1. The arrays must outlive the model.
  NgramModel(NgramTrie trie, Vocabulary vocabulary, std::span<const uint64_t> counts);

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
  NgramTrie trie_;
  Vocabulary vocabulary_;
  std::vector<uint32_t> order_starts_;
};

}  // namespace jtr
