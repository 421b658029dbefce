#include "ngram/trie.h"

#include <cstddef>

namespace jtr {
namespace {

constexpr unsigned kFloatBits = 32;
constexpr size_t kBytesBetweenWrites = 1 << 20;

unsigned bits_for(uint64_t largest) { return std::clamp(static_cast<unsigned>(std::bit_width(largest)), 1U, 32U); }

uint64_t stored_bytes(uint64_t bits) { return (bits + 7) / 8 + kSpareBytes; }

}  // namespace

TrieWriter::TrieWriter(size_t vocabulary_size, uint64_t contexts, uint64_t nodes, const ArraySink& sink)
    : widths_{bits_for(vocabulary_size), bits_for(contexts), bits_for(nodes)}, sink_(sink) {}

void TrieWriter::add(WordId word, const NgramNode& node, bool is_highest_order) {
  words_.add(word, widths_.word);
  add_node(node);
  ++size_;
  past_contexts_ = is_highest_order;
  if (nodes_.bytes.size() >= kBytesBetweenWrites) flush();
}

void TrieWriter::add_node(const NgramNode& node) {
  nodes_.add(std::bit_cast<uint32_t>(node.probability), kFloatBits);
  nodes_.add(node.suffix, widths_.suffix);
  if (past_contexts_) return;
  nodes_.add(std::bit_cast<uint32_t>(node.backoff), kFloatBits);
  nodes_.add(node.first_child, widths_.first_child);
}

TrieWidths TrieWriter::finish() {
  add_node({0, 0, size_, 0});
  words_.close();
  nodes_.close();
  flush();
  return widths_;
}

void TrieWriter::flush() {
  append_array(sink_, "words", words_.bytes);
  append_array(sink_, "nodes", nodes_.bytes);
  words_.bytes.clear();
  nodes_.bytes.clear();
}

NgramTrie::NgramTrie(Bytes words, Bytes nodes, uint32_t size, uint32_t contexts, TrieWidths widths)
    : words_(words.data()), nodes_(nodes.data()), size_(size), last_whole_(contexts) {
  for (unsigned bits : {widths.word, widths.suffix, widths.first_child}) {
    if (bits < 1 || bits > 32) fail_corrupt_model();
  }
  word_bits_ = widths.word;
  short_bits_ = kFloatBits + widths.suffix;
  extra_bits_ = kFloatBits + widths.first_child;
  whole_bits_ = short_bits_ + extra_bits_;
  suffix_offset_ = kFloatBits;
  backoff_offset_ = short_bits_;
  first_child_offset_ = short_bits_ + kFloatBits;
  word_mask_ = low_bits(widths.word);
  suffix_mask_ = low_bits(widths.suffix);
  first_child_mask_ = low_bits(widths.first_child);
  if (contexts > size || words.size() != stored_bytes(size * word_bits_) ||
      nodes.size() != stored_bytes(place(size + 1))) {
    fail_corrupt_model();
  }
}

NgramTrie::NgramTrie(Bytes words, Bytes nodes, uint32_t size)
    : words_(words.data()), nodes_(nodes.data()), size_(size), last_whole_(size) {
  word_bits_ = 8 * sizeof(WordId);
  short_bits_ = whole_bits_ = 8 * sizeof(NgramNode);
  extra_bits_ = 0;
  suffix_offset_ = 8 * offsetof(NgramNode, suffix);
  backoff_offset_ = 8 * offsetof(NgramNode, backoff);
  first_child_offset_ = 8 * offsetof(NgramNode, first_child);
  word_mask_ = suffix_mask_ = first_child_mask_ = UINT32_MAX;
  if (words.size() != size * sizeof(WordId) || nodes.size() != (size_t{size} + 1) * sizeof(NgramNode)) {
    fail_corrupt_model();
  }
}

}  // namespace jtr
