// Finds the words of a pair that are spelled alike: names, numbers, loans and cognates.
#pragma once

#include "alignment/text.h"

namespace jtr::alignment {

struct AlikeWords {
  std::array<uint16_t, 2> positions;
  float likeness;  // above 0, and 1 for the same spelling
};

class SpellingMatcher {
 public:
  explicit SpellingMatcher(const Bitext& text);
  void find(size_t pair, std::vector<AlikeWords>& found) const;

 private:
  const Bitext& text_;
  std::array<std::vector<uint64_t>, 2> bigrams_;  // a bit for each of a word's, to rule most pairs out quickly
};

}  // namespace jtr::alignment
