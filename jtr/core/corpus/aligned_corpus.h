// Word-aligned sentence pairs, as ids (a corpus) and as strings (one pair or phrase pair).
#pragma once

#include <compare>
#include <span>
#include <string_view>
#include <vector>

#include "corpus/vocabulary.h"
#include "ragged.h"

namespace jtr {

struct Link {
  uint16_t source;
  uint16_t target;
  auto operator<=>(const Link&) const = default;
};

struct AlignedPair {
  std::vector<std::string_view> source;
  std::vector<std::string_view> target;
  std::vector<Link> links;
};

// Python has checked that each link is distinct and lies inside its pair.
struct AlignedCorpus {
  RaggedView<WordId> source;
  RaggedView<WordId> target;
  RaggedView<Link> links;

  size_t size() const { return source.size(); }
};

inline void spell_words(std::span<const WordId> ids, const Vocabulary& vocabulary,
                        std::vector<std::string_view>& words) {
  words.clear();
  for (WordId id : ids) words.push_back(vocabulary.word(id));
}

}  // namespace jtr
