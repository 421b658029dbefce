// The best distinct translations in a search graph.
//
// This is the lazy algorithm of Huang and Chiang (2005), with each hypothesis keeping only the best
// path for each target prefix. So the list is exact, however many derivations share a translation.
#pragma once

#include <deque>
#include <unordered_set>

#include "decoder/search.h"

namespace jtr {

class BestPaths {
 public:
  explicit BestPaths(size_t hypothesis_count) : rankings_(hypothesis_count, nullptr) {}

  // The edges of translation number `rank`, from first to last. False when there are no more.
  bool path(Hypothesis& goal, size_t rank, std::vector<const Edge*>& edges);

 private:
  struct Path {
    float score;
    uint32_t order;  // breaks ties
    const Edge* edge;
    uint32_t previous_rank;
    uint64_t words_hash;
    bool operator<(const Path& other) const { return score != other.score ? score < other.score : order > other.order; }
  };
  struct Ranking {
    std::vector<Path> found, candidates;
    std::unordered_set<uint64_t> seen;
    std::optional<Path> taken;  // its successor is yet to become a candidate
    uint32_t offered = 0;
    bool exhausted() const { return candidates.empty() && !taken; }
  };

  Ranking& ranking(Hypothesis& hypothesis);
  void find(Hypothesis& hypothesis, size_t rank);

  std::vector<Ranking*> rankings_;
  std::deque<Ranking> storage_;
  std::vector<std::pair<Hypothesis*, size_t>> wanted_;
};

}  // namespace jtr
