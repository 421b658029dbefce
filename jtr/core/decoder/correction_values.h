// The values of the feature `corrected_phrases`. `jtr/decoder/features.py` lists them.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "decoder/corrections.h"

namespace jtr {

// What is known of a pair that corrections have.
struct Evidence {
  uint32_t listed, listed_total;  // how often the table has the pair, and its source
  int total;                      // how often the corrections have its source
  // How far the models put it behind the table's best translation. They have never seen a new word, and so would
  // outvote any fixed reward for it.
  float handicap;
};

inline std::array<float, 12> correction_values(const CorrectedPair& pair, size_t source_size,
                                               const Evidence& evidence) {
  const auto number = [](auto value) { return static_cast<float>(value); };
  // However often the training text has the phrase, it counts for at most two corrections.
  const float prior = std::min(number(evidence.listed_total) / 4, 2.0F);
  const float before = evidence.listed ? number(evidence.listed) / number(evidence.listed_total) : 0;
  const float probability = (prior * before + number(pair.count)) / (prior + number(evidence.total));
  uint32_t sources = 0, targets = 0;
  for (const Link link : pair.links) sources |= 1U << link.source, targets |= 1U << link.target;
  const float unlinked =
      number(source_size + pair.target.size()) - number(std::popcount(sources) + std::popcount(targets));
  // A translator insists on a pair if most corrections have it, and chance would hardly have given them that.
  constexpr float kUnlikely = 0.001F;
  const float agreement = number(pair.count) / number(evidence.total);
  const bool is_deliberate = unlinked == 0 && agreement > 0.5F && std::pow(before, number(pair.count)) < kUnlikely;
  const float insistence = is_deliberate ? agreement * agreement : 0;
  const float once = pair.count == 1 && pair.links.size() == 1 ? insistence : 0,
              often = pair.count > 1 ? insistence : 0;

  std::array<float, 12> values{once * evidence.handicap, often * evidence.handicap, often, number(pair.is_latest)};
  const std::array known{std::log(probability / std::max(before, 1e-9F)), number(source_size)};
  const std::array unlisted{1.0F,
                            std::log(probability),
                            number(source_size),
                            number(pair.target.size()),
                            unlinked,
                            number(evidence.listed_total == 0)};
  if (evidence.listed) {
    std::ranges::copy(known, &values[4]);
  } else {
    std::ranges::copy(unlisted, &values[4 + known.size()]);
  }
  return values;
}

}  // namespace jtr
