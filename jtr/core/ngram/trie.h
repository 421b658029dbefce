// The n-grams of a model, as a trie with suffix links, packed into bits.
//
// Node 0 is the empty history, node 1 + w is the unigram w, and longer n-grams follow in order of
// length, then of their words. One extra node closes the last range of children. A scoring state is
// one node: the longest suffix of the history that can still change a score. Probabilities are log10.
#pragma once

#include <algorithm>
#include <utility>

#include "array_io.h"
#include "corpus/vocabulary.h"
#include "packing.h"

namespace jtr {

using NgramState = uint32_t;
inline constexpr NgramState kNoHistory = 0;

struct NgramNode {
  float probability;
  float backoff;
  uint32_t first_child;  // the children end where the next node's begin
  uint32_t suffix;       // the longest proper suffix that is a node
};

// A stored node is its probability, its suffix, its back-off weight and its first child. The n-grams of
// the highest order have no use for the last two, so only the first of them has those.
struct TrieWidths {
  unsigned word, suffix, first_child;  // in bits
};

// Writes the arrays "words" and "nodes".
class TrieWriter {
 public:
  // The two numbers of nodes may be upper bounds. `contexts` counts those below the highest order.
  TrieWriter(size_t vocabulary_size, uint64_t contexts, uint64_t nodes, const ArraySink& sink);

  void add(WordId word, const NgramNode& node, bool is_highest_order);
  TrieWidths finish();

 private:
  void add_node(const NgramNode& node);
  void flush();

  TrieWidths widths_;
  const ArraySink& sink_;
  BitWriter words_, nodes_;
  uint32_t size_ = 0;
  bool past_contexts_ = false;
};

// The arrays must outlive it.
class NgramTrie {
 public:
  using Bytes = std::span<const uint8_t>;

  // `size` is the number of nodes, of which the first `contexts` are below the highest order.
  NgramTrie(Bytes words, Bytes nodes, uint32_t size, uint32_t contexts, TrieWidths widths);
  // Whole `WordId`s and `NgramNode`s, as in version 1 of the format. Spare bytes must follow the words.
  NgramTrie(Bytes words, Bytes nodes, uint32_t size);

  uint32_t size() const { return size_; }
  WordId word(uint32_t node) const { return read_bits(words_, uint64_t{node} * word_bits_) & word_mask_; }
  float probability(uint32_t node) const { return std::bit_cast<float>(read_bits(nodes_, place(node))); }
  float backoff(uint32_t node) const {
    return std::bit_cast<float>(read_bits(nodes_, context_place(node) + backoff_offset_));
  }
  uint32_t first_child(uint32_t node) const {
    return read_bits(nodes_, context_place(node) + first_child_offset_) & first_child_mask_;
  }
  uint32_t suffix(uint32_t node) const {
    const uint32_t shorter = read_bits(nodes_, place(node) + suffix_offset_) & suffix_mask_;
    if (shorter >= node) fail_corrupt_model();
    return shorter;
  }

  void prefetch_word(uint32_t node) const { __builtin_prefetch(words_ + uint64_t{node} * word_bits_ / 8); }
  // Includes the next node's first child.
  void prefetch_node(uint32_t node) const {
    const uint8_t* start = nodes_ + place(node) / 8;
    __builtin_prefetch(start);
    __builtin_prefetch(start + 2 * sizeof(NgramNode) - 1);
  }

  // The nodes among which `wanted` after `context` must be, if it has one.
  std::pair<uint32_t, uint32_t> children(uint32_t context, WordId wanted) const {
    if (context == kNoHistory) return {1 + wanted, 2 + wanted};
    const uint32_t begin = first_child(context), end = first_child(context + 1);
    if (begin > end || end > size_) fail_corrupt_model();
    return {begin, end};
  }

  // The node for `wanted` after `context`, or 0.
  uint32_t child(uint32_t context, WordId wanted) const {
    if (context == kNoHistory) return 1 + wanted;
    auto [found, end] = children(context, wanted);
    if (found == end) return 0;
    for (uint32_t count = end - found; count > 1;) {
      const uint32_t half = count / 2;
      found += half * uint32_t{word(found + half) <= wanted};
      count -= half;
    }
    return word(found) == wanted ? found : 0;
  }

  bool is_state(uint32_t node) const {
    return !node || first_child(node) != first_child(node + 1) || backoff(node) != 0;
  }

  NgramState state_after(uint32_t node) const {
    while (!is_state(node)) node = suffix(node);
    return node;
  }

  // The longest n-gram that ends in `wanted`. Adds its probability, back-off included, to `total`.
  uint32_t match(NgramState state, WordId wanted, float& total) const {
    uint32_t node = child(state, wanted);
    while (!node) {
      total += backoff(state);
      state = suffix(state);
      node = child(state, wanted);
    }
    total += probability(node);
    return node;
  }

 private:
  uint64_t place(uint32_t node) const { return node * short_bits_ + std::min(node, last_whole_ + 1) * extra_bits_; }
  uint64_t context_place(uint32_t node) const { return std::min(node, last_whole_) * whole_bits_; }

  const uint8_t *words_, *nodes_;
  uint32_t size_;
  uint32_t last_whole_;  // the last node that has all four fields
  uint64_t word_bits_, short_bits_, extra_bits_, whole_bits_;
  uint64_t suffix_offset_, backoff_offset_, first_child_offset_;
  uint32_t word_mask_, suffix_mask_, first_child_mask_;
};

}  // namespace jtr
