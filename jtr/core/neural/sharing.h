// Finds what many sequences have in common. `jtr/neural/sharing.py` describes the results.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "ragged.h"

namespace jtr {

// Distinct things are numbered in the order of their first appearance.
struct Numbering {
  std::vector<int64_t> first;   // for each number, its first place
  std::vector<int64_t> number;  // for each place
};

Numbering number_pairs(std::span<const int64_t> left, std::span<const int64_t> right);

// The distinct prefixes, numbered by depth and then by first appearance.
struct PrefixTree {
  Numbering nodes;               // of the prefixes that end in each item
  std::vector<int64_t> parents;  // for each node, its parent's place in the depth above
  std::vector<int64_t> sizes;    // of each depth
};

// With `backwards`, each sequence is read from its end.
PrefixTree prefix_tree(RaggedView<int64_t> sequences, bool backwards);

}  // namespace jtr
