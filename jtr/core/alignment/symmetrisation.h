// Joins the links of two directions by the heuristics of Koehn et al. (2005).
#pragma once

#include "corpus/aligned_corpus.h"

namespace jtr::alignment {

enum class Heuristic { kForward, kReverse, kIntersection, kUnion, kGrowDiag, kGrowDiagFinal, kGrowDiagFinalAnd };

// Both arguments and the result are sorted and distinct (source, target) links.
std::vector<Link> symmetrise(std::span<const Link> forward, std::span<const Link> reverse, Heuristic heuristic);

}  // namespace jtr::alignment
