// Links and scores sentence pairs with a trained aligner.
#pragma once

#include "alignment/model.h"
#include "workers.h"

namespace jtr::alignment {

struct Linking {
  Ragged<Link> links;
  std::vector<float> posteriors;  // of each link: the mean of the two directions'
  std::vector<float> scores;      // of each pair; minus infinity if it cannot be aligned
};

// Which links are wanted: those that the directions agree on, or each word's best in one direction.
enum class Links { kAgreed, kOfSourceWords, kOfTargetWords };
Linking link(const Model& model, const Bitext& text, Links wanted, Workers& workers);

}  // namespace jtr::alignment
