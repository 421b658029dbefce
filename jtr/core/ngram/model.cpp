#include "ngram/model.h"

#include "ngram/scorer.h"

namespace jtr {
namespace {

// The first node of each order from 0 on, and then the number of nodes.
std::vector<uint32_t> order_starts(std::span<const uint64_t> counts) {
  if (counts.empty() || counts.size() > kMaxOrder) fail_corrupt_model();
  std::vector<uint32_t> starts{0, 1};
  for (uint64_t count : counts) {
    if (count >= UINT32_MAX - starts.back()) fail_corrupt_model();
    starts.push_back(starts.back() + static_cast<uint32_t>(count));
  }
  return starts;
}

}  // namespace

NgramModel::NgramModel(NgramTrie::Bytes words, NgramTrie::Bytes nodes, std::optional<TrieWidths> widths,
                       Vocabulary vocabulary, std::span<const uint64_t> counts)
    : order_starts_(order_starts(counts)),
      trie_(widths ? NgramTrie(words, nodes, order_starts_.back(), first_node(order()), *widths)
                   : NgramTrie(words, nodes, order_starts_.back())),
      vocabulary_(std::move(vocabulary)) {
  if (counts[0] != vocabulary_.size() || !vocabulary_.lines().starts_with(kReservedWords)) fail_corrupt_model();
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
    if (states[row] >= trie_.size() || ids[row] >= std::ssize(vocabulary_))
      throw std::out_of_range("no such state or id");
    if (ids[row] < 0) continue;
    const NgramScore score = scorer.score(states[row], static_cast<WordId>(ids[row]));
    states[row] = score.state;
    probabilities[row] += score.probability;
  }
}

}  // namespace jtr
