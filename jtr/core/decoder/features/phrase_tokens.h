// A phrase's tokens under an n-gram model, with the scores that they have out of context.
//
// Once a match no longer reaches back out of the phrase, the state is the one that the phrase has
// alone, and the rest of its score is known.
#pragma once

#include <numbers>
#include <span>
#include <utility>

#include "decoder/feature.h"
#include "ngram/scorer.h"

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

// A feature whose first value is an n-gram model's log probability, and whose first slot is that model's state.
//
// `Derived::enter` does what `extend` does, but leaves the last tokens of the phrase unscored and returns them.
template <class Derived, class Token>
class NgramFeature : public CopyableFeature<Derived> {
 public:
  NgramFeature(const NgramModel& model, float scale) : model_(model), scorer_(model), scale_(scale) {}

  void extend(const Step& step, Prepared prepared, Slot* state, Scores& scores) override {
    const std::span<const Token> tokens = static_cast<Derived&>(*this).enter(step, prepared, state, scores);
    add_log10(scores, score_in_context(scorer_, tokens, *state));
  }

  // `score_in_context` for all attempts, a token at a time.
  void extend_all(std::span<Attempt> attempts, size_t slot) override {
    for (auto& [step, option, state, scores] : attempts) {
      const auto tokens = static_cast<Derived&>(*this).enter(step, this->prepared_for(option), state + slot, scores);
      if (tokens.empty()) continue;
      tails_.push_back({tokens.data(), &tokens.back(), state + slot, &scores});
      questions_.push_back({state[slot], tokens[0].id});
    }
    while (!tails_.empty()) {
      scorer_.score_all(questions_);
      size_t kept = 0;
      for (size_t index = 0; index < tails_.size(); ++index) {
        const auto [token, last, state, scores] = tails_[index];
        const NgramScore answer = questions_[index].answer;
        const bool known = answer.state == token->state;
        add_log10(*scores, answer.probability + (known ? token->rest : 0));
        *state = known ? last->state : answer.state;
        if (known || token == last) continue;
        tails_[kept] = {token + 1, last, state, scores};
        questions_[kept++] = {answer.state, token[1].id};
      }
      tails_.resize(kept);
      questions_.resize(kept);
    }
  }

 protected:
  void add_log10(Scores& scores, float probability) const { this->add(scores, 0, probability * scale_); }

  const NgramModel& model_;
  NgramScorer scorer_;

 private:
  struct Tail {
    const Token *next, *last;
    Slot* state;
    Scores* scores;
  };

  float scale_;
  std::vector<Tail> tails_;
  std::vector<NgramQuestion> questions_;  // one for each tail
};

}  // namespace jtr
