#include "ngram/model.h"

#include "ngram/scorer.h"

namespace jtr {

NgramModel::NgramModel(NgramTrie trie, Vocabulary vocabulary, std::span<const uint64_t> counts)
    : trie_(trie), vocabulary_(std::move(vocabulary)), order_starts_{0, 1} {
  if (counts.empty() || counts.size() > kMaxOrder || counts[0] != vocabulary_.size()) fail_corrupt_model();
  if (!vocabulary_.lines().starts_with(kReservedWords)) fail_corrupt_model();
  for (uint64_t count : counts) {
    if (count >= UINT32_MAX - order_starts_.back()) fail_corrupt_model();
    order_starts_.push_back(order_starts_.back() + static_cast<uint32_t>(count));
  }
  if (trie_.words.size() != order_starts_.back() || trie_.nodes.size() != trie_.words.size() + 1) fail_corrupt_model();
}

size_t NgramModel::length(uint32_t node) const {
  size_t words = 0;
  while (node >= order_starts_[words + 1]) ++words;
  return words;
}

void NgramModel::advance_all(std::span<NgramState> states, std::span<const int64_t> ids,
                             std::span<float> probabilities) const {
  NgramScorer scorer(*this);
  for (size_t row = 0; row < states.size(); ++row) {
    if (states[row] >= trie_.words.size() || ids[row] >= std::ssize(vocabulary_))
      throw std::out_of_range("no such state or id");
    if (ids[row] < 0) continue;
    const NgramScore score = scorer.score(states[row], static_cast<WordId>(ids[row]));
    states[row] = score.state;
    probabilities[row] += score.probability;
  }
}

}  // namespace jtr
