// The aligner's one setting for all languages. It was chosen on the dev sets that docs/alignment.md names.
#pragma once

namespace jtr::alignment {

// Lexical probabilities
inline constexpr float kSmoothing = 6;         // is added to the count of the words that a prefix generates
inline constexpr float kUnseenShare = 0.4F;    // of that, which goes to all words by their frequency
inline constexpr float kSpellingCount = 0.7F;  // the prior count of two words that are spelled the same
inline constexpr float kLeastLikeness = 0.5F;  // the share of their letters that alike words have in common
inline constexpr float kLeastRatio = 0.05F;    // a pair that is linked less than this, against chance, is forgotten

// Positions
inline constexpr float kMovePrior = 30;  // the weight of all words' moves in those of one class, as a count
inline constexpr float kDiagonal = 1, kWarmUpDiagonal = 3;
inline constexpr float kWarmUpAnywhere = 0.6F, kWarmUpUnlinked = 0.2F;

// Agreement
inline constexpr float kDoubt = 0.1F;        // is added to the other direction's posterior, so that it has no veto
inline constexpr float kSupport = 5;         // the gain of a link that the other direction is sure of
inline constexpr float kCrowding = 0.5F;     // the cost of each other link of the given word
inline constexpr float kUnsupported = 0.5F;  // the factor on a link with neither
inline constexpr float kThreshold = 0.5F;    // on the mean of the two posteriors
inline constexpr float kOwnShare = 0.7F;     // of a training pair's first posteriors, which stands for its own counts

}  // namespace jtr::alignment
