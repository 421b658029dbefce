// Sentence pairs that a search learns from while it is in use: their phrase pairs, and their target bigrams.
#pragma once

#include <mutex>
#include <shared_mutex>
#include <unordered_map>
#include <vector>

#include "decoder/bigram_gains.h"
#include "phrases/extraction.h"

namespace jtr {

// One way in which the corrections translate a source phrase.
struct CorrectedPair {
  std::span<const WordId> target;
  std::vector<Link> links;
  int count;
  bool is_latest;
};

class Corrections {
 public:
  // Where a source phrase is translated.
  struct Place {
    uint32_t number;  // of the sentence pair
    uint32_t target_hash;
    uint16_t source_begin, target_begin, target_length;
  };
  struct Phrase {
    std::vector<Place> places;  // the oldest first
    uint32_t version = 0;       // no two states of any phrases have the same
  };

  Corrections(size_t max_length, const NgramModel* language_model)
      : max_length_(max_length), extractor_({max_length}), bigrams_(language_model) {}

  // The pairs get the numbers from `first_number` on, which must be new.
  void add(const AlignedCorpus& pairs, const Vocabulary& source_words, const Vocabulary& target_words,
           uint32_t first_number);
  void remove(std::span<const uint32_t> numbers);

  // All below needs this lock.
  std::shared_lock<std::shared_mutex> reading() const {
    const std::lock_guard turn(turnstile_);
    return std::shared_lock(mutex_);
  }

  size_t max_length() const { return max_length_; }
  const Vocabulary& words() const { return words_; }  // of both languages
  const Phrase* find(std::span<const WordId> source) const;
  // Its most frequent translations of late. `total` becomes the number of places that were counted.
  std::vector<CorrectedPair> translations(const Phrase& phrase, int& total) const;

  const BigramGains& bigrams() const { return bigrams_; }

 private:
  struct Pair {
    std::vector<WordId> source, target;
    std::vector<Link> links;
  };

  void count(uint32_t number, int times);

  size_t max_length_;
  Extractor extractor_;
  Vocabulary words_;
  std::unordered_map<uint32_t, Pair> pairs_;
  std::unordered_map<uint64_t, Phrase> phrases_;
  BigramGains bigrams_;
  uint32_t changes_ = 0;
  mutable std::shared_mutex mutex_;
  mutable std::mutex turnstile_;  // a change holds it while it waits, or overlapping searches would keep it waiting
};

}  // namespace jtr
