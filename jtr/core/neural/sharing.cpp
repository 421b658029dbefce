#include "neural/sharing.h"

#include <algorithm>
#include <bit>
#include <numeric>
#include <stdexcept>

namespace jtr {
namespace {

// Gives each new pair the next number.
class PairNumbers {
 public:
  using Pair = std::pair<int64_t, int64_t>;

  explicit PairNumbers(size_t most_pairs) : slots_(std::bit_ceil(2 * most_pairs + 2)) {
    if (most_pairs >= UINT32_MAX) throw std::length_error("too many tokens in one batch");
    pairs_.reserve(most_pairs);
  }

  size_t number(Pair pair) {
    const uint64_t key = std::rotl(static_cast<uint64_t>(pair.first), 24) ^ static_cast<uint64_t>(pair.second);
    for (size_t place = key * 0x9E3779B97F4A7C15ULL >> std::countl_zero(uint64_t{slots_.size() - 1});; ++place) {
      uint32_t& slot = slots_[place & (slots_.size() - 1)];
      if (!slot) {
        pairs_.push_back(pair);
        slot = static_cast<uint32_t>(pairs_.size());
      }
      if (pairs_[slot - 1] == pair) return slot - 1;
    }
  }

  const std::vector<Pair>& pairs() const { return pairs_; }

 private:
  std::vector<Pair> pairs_;
  std::vector<uint32_t> slots_;  // a number plus 1, or 0 if free
};

}  // namespace

Numbering number_pairs(std::span<const int64_t> left, std::span<const int64_t> right) {
  Numbering numbering{{}, std::vector<int64_t>(left.size())};
  PairNumbers numbers(left.size());
  numbering.first.reserve(left.size());
  for (size_t place = 0; place < left.size(); ++place) {
    const size_t number = numbers.number({left[place], right[place]});
    if (number == numbering.first.size()) numbering.first.push_back(static_cast<int64_t>(place));
    numbering.number[place] = static_cast<int64_t>(number);
  }
  return numbering;
}

PrefixTree prefix_tree(RaggedView<int64_t> sequences, bool backwards) {
  struct Node {
    size_t depth;
    int64_t place_in_depth, first_item;
  };
  PrefixTree tree{{{}, std::vector<int64_t>(sequences.values.size())}, {}, {}};
  PairNumbers numbers(sequences.values.size());  // of (parent, item)
  std::vector<Node> nodes;
  nodes.reserve(sequences.values.size());
  for (size_t row = 0; row < sequences.size(); ++row) {
    const size_t start = static_cast<size_t>(sequences.offsets[row]), length = sequences[row].size();
    if (length > tree.sizes.size()) tree.sizes.resize(length);
    int64_t node = -1;
    for (size_t depth = 0; depth < length; ++depth) {
      const size_t item = start + (backwards ? length - 1 - depth : depth);
      node = static_cast<int64_t>(numbers.number({node, sequences.values[item]}));
      if (node == std::ssize(nodes)) nodes.push_back({depth, tree.sizes[depth]++, static_cast<int64_t>(item)});
      tree.nodes.number[item] = node;
    }
  }

  std::vector<int64_t> starts(tree.sizes.size()), by_depth(nodes.size());
  std::exclusive_scan(tree.sizes.begin(), tree.sizes.end(), starts.begin(), int64_t{0});
  tree.nodes.first.resize(nodes.size());
  tree.parents.resize(nodes.size());
  for (size_t node = 0; node < nodes.size(); ++node) {
    by_depth[node] = starts[nodes[node].depth] + nodes[node].place_in_depth;
    const auto place = static_cast<size_t>(by_depth[node]);
    const int64_t parent = numbers.pairs()[node].first;
    tree.nodes.first[place] = nodes[node].first_item;
    tree.parents[place] = parent < 0 ? 0 : nodes[static_cast<size_t>(parent)].place_in_depth;
  }
  for (int64_t& node : tree.nodes.number) node = by_depth[static_cast<size_t>(node)];
  return tree;
}

}  // namespace jtr
