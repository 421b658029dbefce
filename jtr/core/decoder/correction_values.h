// The values of the feature `corrected_phrases`. `jtr/decoder/features.py` lists them.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "decoder/corrections.h"

namespace jtr {

// What the table and the corrections know of a pair that the corrections have.
class Evidence {
 public:
  // How often the table has the pair and its source, and how often the corrections have that source.
  Evidence(const CorrectedPair& pair, size_t source_size, uint32_t listed, uint32_t listed_total, int total)
      : pair_(pair),
        source_size_(number(source_size)),
        is_listed_(listed > 0),
        is_source_new_(listed_total == 0),
        before_(listed ? number(listed) / number(listed_total) : 0),
        agreement_(number(pair.count) / number(total)) {
    // However often the training text has the phrase, it counts for at most two corrections.
    const float prior = std::min(number(listed_total) / 4, 2.0F);
    probability_ = (prior * before_ + number(pair.count)) / (prior + number(total));
    uint32_t sources = 0, targets = 0;
    for (const Link link : pair.links) sources |= 1U << link.source, targets |= 1U << link.target;
    unlinked_ = source_size_ + number(pair.target.size()) - number(std::popcount(sources) + std::popcount(targets));
  }

  // Any other would only repeat an option of the table, or never be taken.
  bool is_worth_an_option() const { return probability_ > std::max(kLeastRise * before_, kLeastProbability); }

  // Most corrections have the pair, and chance would hardly have given them that.
  bool is_deliberate() const {
    const bool is_enough = pair_.count > 1 || pair_.links.size() == 1;
    return is_enough && unlinked_ == 0 && agreement_ > 0.5F && std::pow(before_, number(pair_.count)) < kUnlikely;
  }

  // `handicap` is how far the models put a deliberate pair behind the table's best translation. They have never seen
  // a new word, and so would outvote any fixed reward for it.
  std::array<float, 12> values(float handicap) const {
    const float insistence = is_deliberate() ? agreement_ * agreement_ : 0, often = pair_.count > 1 ? insistence : 0;
    std::array<float, 12> values{(insistence - often) * handicap, often * handicap, often, number(pair_.is_latest)};
    if (is_listed_) {
      std::ranges::copy(std::array{std::log(probability_ / before_), source_size_}, &values[4]);
    } else {
      const bool is_stray = !is_source_new_ && insistence == 0;  // mostly a free translation, or a wrong link
      std::ranges::copy(std::array{number(is_stray), std::log(probability_), source_size_, number(pair_.target.size()),
                                   unlinked_, number(is_source_new_)},
                        &values[6]);
    }
    return values;
  }

 private:
  static constexpr float kLeastRise = 1.25F, kLeastProbability = 0.08F, kUnlikely = 0.001F;

  template <class Value>
  static float number(Value value) {
    return static_cast<float>(value);
  }

  const CorrectedPair& pair_;
  float source_size_;
  bool is_listed_, is_source_new_;
  float before_, agreement_;  // p(e|f) in the table, and in the corrections
  float probability_, unlinked_;
};

}  // namespace jtr
