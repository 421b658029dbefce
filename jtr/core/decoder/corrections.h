// Sentence pairs that a search learns from while it is in use: their phrase pairs, and their target n-grams.
#pragma once

#include <array>
#include <shared_mutex>
#include <unordered_map>
#include <vector>

#include "hashing.h"
#include "phrases/extraction.h"

namespace jtr {

// How often the corrections have each n-gram of one order, by its hash.
class NgramCounts {
 public:
  static uint32_t extended(uint32_t history, uint32_t word) {
    return static_cast<uint32_t>(hash_step(history, uint64_t{word} << 32) >> 20) | 1;
  }

  void add(uint32_t ngram, int times);
  bool contains(uint32_t ngram) const { return slots_[place_of(ngram)].count > 0; }
  // The chance that an n-gram of a further sentence like these is among them.
  float repeat_rate() const { return total_ ? 1 - static_cast<float>(distinct_) / static_cast<float>(total_) : 0; }

 private:
  struct Slot {
    uint32_t ngram = 0;
    int count = 0;
  };
  size_t place_of(uint32_t ngram) const {
    size_t place = ngram >> 1 & (slots_.size() - 1);
    while (slots_[place].ngram && slots_[place].ngram != ngram) place = (place + 1) & (slots_.size() - 1);
    return place;
  }

  std::vector<Slot> slots_ = std::vector<Slot>(1024);
  size_t used_ = 0;
  int64_t distinct_ = 0, total_ = 0;
};

// One way in which the corrections translate a source phrase.
struct CorrectedPair {
  std::span<const WordId> target;
  std::vector<Link> links;
  int count;
  bool is_latest;
};

class Corrections {
 public:
  // All places where a source phrase is translated, the oldest first.
  struct Phrase {
    std::vector<Occurrence> occurrences;
    uint32_t version = 0;  // no two states of any phrases have the same
  };

  explicit Corrections(size_t max_length) : max_length_(max_length), extractor_({max_length}) {}

  // The pairs get the numbers from `first_number` on, which must be new.
  void add(const AlignedCorpus& pairs, const Vocabulary& source_words, const Vocabulary& target_words,
           uint32_t first_number);
  void remove(uint32_t number);

  // All below needs this lock.
  std::shared_lock<std::shared_mutex> reading() const { return std::shared_lock(mutex_); }

  size_t max_length() const { return max_length_; }
  const Vocabulary& words() const { return words_; }  // of both languages
  const Phrase* find(std::span<const WordId> source) const;
  // Its most frequent translations of late. `total` becomes the number of occurrences that were counted.
  std::vector<CorrectedPair> translations(const Phrase& phrase, int& total) const;

  static uint32_t hash_of(std::string_view word) { return static_cast<uint32_t>(hash_text(word)) | 1; }
  const NgramCounts& bigrams() const { return ngrams_[0]; }
  const NgramCounts& trigrams() const { return ngrams_[1]; }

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
  std::array<NgramCounts, 2> ngrams_;
  uint32_t changes_ = 0;
  mutable std::shared_mutex mutex_;
};

}  // namespace jtr
