// The posteriors of one sentence pair under the two directions' HMMs. Arrays of two are indexed by generated side.
#pragma once

#include "alignment/model.h"
#include "alignment/spelling.h"

namespace jtr::alignment {

// It holds the scratch space of one thread.
class Inference {
 public:
  Inference(const Model& model, const Bitext& text, const SpellingMatcher& spelling)
      : model_(model), text_(text), spelling_(spelling) {}

  // Looks up all that the model knows of an alignable pair.
  void load(size_t pair);
  // `own` is what the pair itself has added to the counts. It is left out, or rare words would confirm any link.
  // `diagonal` is how strongly links are drawn to the diagonal.
  void run(std::span<const SoftLink> own, float diagonal, bool count_moves = false);
  // Once after `run`: each direction again, with what the other has found and a cost for words that have links.
  void reconcile();

  // Each direction's posteriors, weighted by the other's (Liang, Taskar and Klein 2006). One below `least` is raised
  // to it or dropped, at random and without bias, which keeps the counts sparse. Appends to `links`.
  void agree(float least, uint64_t seed, std::vector<SoftLink>& links);

  const Grid& posteriors(size_t side) const { return posteriors_[side]; }
  const std::vector<Moves>& move_counts(size_t side) const { return move_counts_[side]; }
  // kEdge, the class of each word, and kEdge.
  const std::vector<size_t>& classes(size_t side) const { return classes_[side]; }
  // Of the last `run`: the log of how much likelier a word is given the other side than without it, on average.
  float score() const { return score_; }

 private:
  struct Candidate {
    uint64_t hash;
    std::array<uint16_t, 2> positions;
  };

  void look_up(size_t level);
  void set_emissions(size_t side, std::span<const SoftLink> own, float diagonal);

  const Model& model_;
  const Bitext& text_;
  const SpellingMatcher& spelling_;
  std::array<std::vector<Prefixes>, 2> words_;
  std::array<std::vector<size_t>, 2> classes_;
  std::array<std::vector<Moves>, 2> moves_, move_counts_;
  std::array<std::vector<SoftLink>, kLevels> counts_;
  std::vector<AlikeWords> alike_;
  std::array<Grid, 2> emissions_, posteriors_;
  Hmm hmm_;
  float score_ = 0;

  std::vector<Candidate> candidates_;
  std::vector<uint64_t> hashes_;
  Grid own_;
  std::vector<float> own_totals_, unseen_, given_weights_, generated_weights_, fertilities_;
  std::array<std::vector<float>, 2> rising_,
      falling_;  // exp(diagonal * x) and its inverse, for positions x from 0 to 1
};

}  // namespace jtr::alignment
