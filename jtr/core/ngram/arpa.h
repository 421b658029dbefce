// The n-gram sections of ARPA files. `jtr/ngram/arpa.py` handles the header and the file itself.
#pragma once

#include <string>
#include <vector>

#include "array_io.h"
#include "ngram/model.h"

namespace jtr {

class ArpaBuilder {
 public:
  explicit ArpaBuilder(size_t order);

  // Reads whole lines of one section, the first being line `line_number` of the file.
  // Returns the number of n-grams among them.
  size_t add_lines(size_t order, std::string_view lines, size_t line_number);
  bool has_unigram(WordId reserved) const { return seen_reserved_.at(reserved); }
  const Vocabulary& vocabulary() const { return vocabulary_; }
  // Writes the arrays "words" and "nodes", and returns each order's number of n-grams.
  std::pair<std::vector<uint64_t>, TrieWidths> finish(const ArraySink& sink);

 private:
  struct Section {
    size_t order;
    std::vector<WordId> words;  // `order` for each n-gram
    std::vector<float> probabilities, backoffs;

    size_t size() const { return probabilities.size(); }
    std::span<const WordId> ngram(size_t index) const { return std::span(words).subspan(index * order, order); }
    void add(std::span<const WordId> ngram, float probability, float backoff);
  };

  void add_ngram(Section& section, std::span<const std::string_view> fields);
  void add_reserved_unigrams();
  void sort(Section& section) const;
  static void add_missing_prefixes(const Section& longer, Section& shorter);

  Vocabulary vocabulary_{std::string(kReservedWords)};
  std::vector<Section> sections_;
  std::array<bool, kReservedCount> seen_reserved_{};
};

// The ARPA lines of the nodes from `begin` to `end`, which are of one order.
// `spellings` holds each word as the file should show it.
std::string arpa_lines(const NgramModel& model, const Vocabulary& spellings, uint32_t begin, uint32_t end);

}  // namespace jtr
