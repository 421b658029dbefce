// Links and scores sentence pairs with a trained aligner.
#pragma once

#include <optional>

#include "alignment/model.h"
#include "alignment/symmetrisation.h"
#include "workers.h"

namespace jtr::alignment {

struct Linking {
  Ragged<Link> links;
  std::vector<float> posteriors;  // of each link: the mean of the two directions'
  std::vector<float> scores;      // of each pair; minus infinity if it cannot be aligned
};

// With a heuristic, it joins each word's best link in each direction. Without, it keeps the links whose mean posterior
// is high.
Linking link(const Model& model, const Bitext& text, std::optional<Heuristic> heuristic, Workers& workers);

}  // namespace jtr::alignment
