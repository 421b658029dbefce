// A phrase's tokens under an n-gram model, with the scores that they have out of context.
//
// Once a match no longer reaches back out of the phrase, the state is the one that the phrase has
// alone, and the rest of its score is known.
#pragma once

#include <numbers>
#include <span>
#include <utility>

#include "ngram/model.h"

namespace jtr {

inline constexpr float kLog10ToNatural = std::numbers::ln10_v<float>;

struct PhraseToken {
  WordId id;
  NgramState state;  // after this token, with no context before the phrase
  float rest;        // the log probability of the tokens after it, from that state
};

// Fills in the states and rests, starting from `state`, and returns the log probability.
template <class Token>
float score_alone(NgramScorer& scorer, std::span<Token> tokens, NgramState state = kNoHistory) {
  for (Token& token : tokens) {
    const NgramScore score = scorer.score(state, token.id);
    token.rest = score.probability;
    token.state = state = score.state;
  }
  float rest = 0;
  for (size_t index = tokens.size(); index-- > 0;) rest += std::exchange(tokens[index].rest, rest);
  return rest;
}

inline float advance(NgramScorer& scorer, NgramState& state, WordId token) {
  const NgramScore score = scorer.score(state, token);
  state = score.state;
  return score.probability;
}

// `tokens` must run to the end of the phrase.
template <class Token>
float score_in_context(NgramScorer& scorer, std::span<const Token> tokens, NgramState& state) {
  float probability = 0;
  for (const Token& token : tokens) {
    probability += advance(scorer, state, token.id);
    if (state == token.state) {
      state = tokens.back().state;
      return probability + token.rest;
    }
  }
  return probability;
}

}  // namespace jtr
