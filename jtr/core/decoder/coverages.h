// The coverages of one sentence and the moves between them: the reordering constraints live here.
#pragma once

#include "arena.h"
#include "decoder/feature_set.h"
#include "decoder/sentence_options.h"
#include "pointer_set.h"

namespace jtr {

class Coverages {
 public:
  Coverages(const SearchSettings& settings, SentenceOptions& options, FeatureSet& features, Arena& arena)
      : settings_(settings), options_(options), features_(features), arena_(arena) {}

  // Starts a sentence, and returns its empty coverage.
  Coverage& start(std::span<const int> walls);
  void find_moves(Coverage& from);

 private:
  void add_moves_in(const Coverage& from, int begin, int end, int reach);
  Coverage& intern();

  const SearchSettings& settings_;
  SentenceOptions& options_;
  FeatureSet& features_;
  Arena& arena_;
  std::span<const int> walls_;
  PointerSet<Coverage> known_;
  Covered covered_;
  std::vector<Move> moves_;
};

}  // namespace jtr
