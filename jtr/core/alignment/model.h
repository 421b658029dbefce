// What the aligner learns: counts of links between prefixes, and counts of moves by word class.
#pragma once

#include "alignment/hmm.h"
#include "alignment/link_counts.h"
#include "alignment/text.h"

namespace jtr::alignment {

// The most frequent words are classes of their own. Then come the class of all others, and that of a sentence's edge.
inline constexpr size_t kFrequentWords = 254, kEdge = kFrequentWords + 1, kWordClasses = kEdge + 1;

// How the words of one side move.
class MoveModel {
 public:
  static constexpr size_t kRows = 2 * kWordClasses;  // by the word's own class, then by that of the word before it

  static size_t class_of(const Prefixes& word);
  // Without counts, all words get fixed moves that favour short jumps a little.
  void estimate(std::vector<Moves> counts);
  Moves moves(size_t word_class, size_t previous_class) const;
  const std::vector<Moves>& counts() const { return counts_; }

 private:
  std::vector<Moves> counts_, weights_;
};

struct Level {
  LinkCounts links;
  // [side][prefix]. The last prefix stands for those that training did not see.
  std::array<std::vector<float>, 2> occurrences;
  std::array<std::vector<float>, 2> generated;  // the count of the words that it generates

  void sum_links();
  // Most pairs of frequent words have met. Without them, most look-ups end at the filter.
  void forget_chance_links(std::array<float, 2> words);
};

struct Model {
  std::array<Level, kLevels> levels;
  std::array<MoveModel, 2> moves;
  std::array<float, 2> words{};  // on each side of the training text

  std::vector<uint64_t> learned;  // the sorted fingerprints of the training pairs

  explicit Model(const std::array<std::array<std::vector<float>, 2>, kLevels>& occurrences);
};

}  // namespace jtr::alignment
