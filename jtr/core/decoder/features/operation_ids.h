// The ids that an operation model gives to operations.
#pragma once

#include <vector>

#include "ngram/scorer.h"
#include "sequences/osm.h"

namespace jtr {

class OperationIds {
 public:
  // Moses keeps Generate Identical for unknown words, so a singleton's own operation is unknown to it.
  OperationIds(const NgramModel& model, OsmSpelling spelling = OsmSpelling::kNative, bool moses_conventions = false)
      : model_(model),
        spelling_(spelling),
        singletons_are_identical_(!moses_conventions),
        identical_(model.id(spell_identical(spelling))),
        gap_(model.id(spell_reordering(Reordering::kInsertGap, 0, spelling))),
        forward_(model.id(spell_reordering(Reordering::kJumpForward, 0, spelling))) {}

  WordId translating(NgramScorer& scorer, OsmPlan& plan, const PlannedOperation& operation, const AlignedPair& pair,
                     bool unknown) const {
    if (unknown) return identical_;
    const WordId id = scorer.id(plan.spell(operation, pair, spelling_));
    return id == kUnknown && singletons_are_identical_ && plan.copies_word(operation, pair) ? identical_ : id;
  }

  WordId reordering(Reordering kind, size_t gaps_back) {
    if (kind != Reordering::kJumpBack) return kind == Reordering::kInsertGap ? gap_ : forward_;
    while (back_.size() <= gaps_back) back_.push_back(model_.id(spell_reordering(kind, back_.size(), spelling_)));
    return back_[gaps_back];
  }

 private:
  const NgramModel& model_;
  OsmSpelling spelling_;
  bool singletons_are_identical_;
  WordId identical_, gap_, forward_;
  std::vector<WordId> back_;
};

}  // namespace jtr
