// How much more likely corrections make the bigrams that a language model lacks.
#pragma once

#include <bitset>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "hashing.h"
#include "ngram/model.h"

namespace jtr {

// Such a bigram's probability rises to a tenth of its share among the corrections' bigrams with the same first word.
// Unlike a mixture of two models, that leaves nearly all bigrams as they are, so a search has a small table to look in.
class BigramGains {
 public:
  static constexpr uint32_t kStart = 0;  // in place of the word before the first
  static uint32_t hash_of(std::string_view word) { return static_cast<uint32_t>(hash_text(word)) | 1; }

  // Without a model nothing gains. It must outlive this.
  explicit BigramGains(const NgramModel* model) : model_(model) {}

  // `times` is negative for a sentence that is taken back. The gains change only with `update`.
  void count(std::span<const std::string_view> sentence, int times);
  void update();

  // The natural log of the factor, by the words' hashes. Mostly 0.
  float gain(uint32_t previous, uint32_t word) const {
    const uint64_t key = key_of(previous, word);
    return may_gain_[bit_of(key)] ? gains_[place_of(key)].gain : 0;
  }

 private:
  static constexpr int kFilterBits = 17;

  struct Bigram {
    int count;
    float probability;  // under the model
  };
  struct Gain {
    uint64_t key = 0;
    float gain = 0;
  };

  static uint64_t key_of(uint32_t previous, uint32_t word) { return uint64_t{previous} << 32 | word; }
  static size_t bit_of(uint64_t key) { return key * 0x9E3779B97F4A7C15ULL >> (64 - kFilterBits); }
  size_t place_of(uint64_t key) const {
    size_t place = hash_step(0, key) >> 32 & (gains_.size() - 1);
    while (gains_[place].key && gains_[place].key != key) place = (place + 1) & (gains_.size() - 1);
    return place;
  }

  const NgramModel* model_;
  std::unordered_map<uint64_t, Bigram> bigrams_;
  std::unordered_map<uint32_t, int> histories_;
  std::vector<Gain> gains_{1};
  std::bitset<1 << kFilterBits> may_gain_;  // fits the fastest cache, and spares most look-ups
};

}  // namespace jtr
