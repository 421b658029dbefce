// N-gram models over words, characters, tuples and JTR tokens.
#include "decoder/features/characters.h"
#include "decoder/features/features.h"
#include "decoder/features/operation_ids.h"
#include "decoder/features/phrase_tokens.h"
#include "sequences/jtr.h"

namespace jtr {
namespace {

template <class Derived>
class TokenModel : public NgramFeature<Derived, PhraseToken> {
 public:
  TokenModel(const NgramModel& model, Relabelling labels)
      : NgramFeature<Derived, PhraseToken>(model, kLog10ToNatural), labels_(std::move(labels)) {}
  size_t value_count() const override { return 1; }
  size_t slot_count() const override { return 1; }

  void prepare(const Candidate& candidate, RecordWriter& record, Scores& estimate) override {
    tokens_.clear();
    static_cast<Derived&>(*this).tokenise(labels_.apply(candidate.pair), candidate.unknown, record);
    this->add_log10(estimate, score_alone<PhraseToken>(this->scorer_, tokens_));
    record.add_all<PhraseToken>(tokens_);
  }

  void start(int, Slot* state) override { *state = this->model_.start(); }

  std::span<const PhraseToken> enter(const Step&, Prepared prepared, Slot*, Scores&) {
    return prepared.items<PhraseToken>();
  }

  void finish(const Slot* state, Scores& scores) override {
    this->add_log10(scores, this->scorer_.score(*state, kSentenceEnd).probability);
  }

 protected:
  void add_token(WordId id) { tokens_.push_back({id, 0, 0}); }

  Relabelling labels_;
  std::vector<PhraseToken> tokens_;
};

struct LanguageModel : TokenModel<LanguageModel> {
  using TokenModel::TokenModel;

  float rough_estimate(const Candidate& candidate) override {
    Scores scores;
    NgramState state = kNoHistory;
    for (std::string_view word : labels_.apply(candidate.pair).target)
      add_log10(scores, advance(scorer_, state, scorer_.id(word)));
    return scores.total;
  }

  void tokenise(const AlignedPair& pair, bool, RecordWriter&) {
    for (std::string_view word : pair.target) add_token(scorer_.id(word));
  }
};

struct CharacterModel : TokenModel<CharacterModel> {
  using TokenModel::TokenModel;

  void tokenise(const AlignedPair& pair, bool, RecordWriter&) {
    for (std::string_view word : pair.target) {
      if (!continues_word(word)) add_token(scorer_.id(kWordStart));
      for_each_character(word, [&](std::string_view character) { add_token(scorer_.id(character)); });
    }
  }
};

class TupleModel : public TokenModel<TupleModel> {
 public:
  using TokenModel::TokenModel;

  void tokenise(const AlignedPair& pair, bool unknown, RecordWriter&) {
    plan_.make(pair);
    for (const PlannedOperation& operation : plan_.operations()) {
      if (operation.kind != Translating::kContinue)
        add_token(ids_.translating(scorer_, plan_, operation, pair, unknown));
    }
  }

 private:
  OperationIds ids_{model_};
  OsmPlan plan_;
};

// The state: the n-gram state, and the position after the last source word that was generated.
class JtrModel : public TokenModel<JtrModel> {
 public:
  JtrModel(const NgramModel& model, Relabelling labels) : TokenModel(model, std::move(labels)) {
    for (size_t marker = 0; marker < markers_.size(); ++marker) markers_[marker] = model.id(kMarkerNames[marker]);
  }
  size_t slot_count() const override { return 2; }

  void tokenise(const AlignedPair& pair, bool, RecordWriter& record) {
    sequence_.make(pair.source.size(), pair.target.size(), pair.links, JtrSequence::Scope::kPhrase);
    Ends ends{0, kNone, kNone};
    for (const JtrToken token : sequence_.tokens()) {
      add_token(scorer_.id(sequence_.spell(token, pair)));
      if (token.source >= 0) ends.last = token.source;
      if (ends.first == kNone) ends.first = ends.last;
      if (ends.first == kNone) ++ends.before_jump;
    }
    record.add(ends);
  }

  void start(int sentence_length, Slot* state) override {
    TokenModel::start(sentence_length, state);
    length_ = sentence_length;
  }

  float rest_cost(const Origin& at) override {
    const auto jumps = static_cast<float>(at.coverage.gaps.size()) + (at.cursor != at.coverage.first_uncovered());
    const float jump = scorer_.score(kNoHistory, markers_[marker_index(kJumpForward)]).probability;
    return kRestShare * std::max(weight(0), 0.0F) * kLog10ToNatural * jump * jumps;
  }

  void estimate_moves(const Origin& from, const Slot* state, float* estimates) override {
    for (const Move& move : from.coverage.moves) {
      NgramState history = state[0];
      const int first = move.span->begin + best_option(move).header<Ends>().first;
      *estimates++ += weight(0) * kLog10ToNatural * score_step(history, state[1], first);
    }
  }

  std::span<const PhraseToken> enter(const Step& step, Prepared prepared, Slot* state, Scores& scores) {
    const Ends& ends = prepared.header<Ends>();
    const auto tokens = prepared.items<PhraseToken>(sizeof(Ends));
    float probability = 0;
    for (const PhraseToken& token : tokens.first(ends.before_jump)) probability += advance(scorer_, state[0], token.id);
    probability += score_step(state[0], state[1], step.span.begin + ends.first);
    add_log10(scores, probability);
    state[1] = static_cast<Slot>(step.span.begin + ends.last + 1);
    return tokens.subspan(ends.before_jump);
  }

  void finish(const Slot* state, Scores& scores) override {
    NgramState history = state[0];
    add_log10(scores, score_step(history, state[1], length_));
    TokenModel::finish(&history, scores);
  }

 private:
  static constexpr float kRestShare = 0.5F;
  struct Ends {
    uint32_t before_jump;  // unaligned target words that open the phrase
    int first, last;       // the source words generated first and last
  };

  float score_step(NgramState& history, Slot next, int to) {
    if (static_cast<int>(next) == to) return 0;
    return advance(scorer_, history, markers_[marker_index(jump_class(static_cast<int>(next) - 1, to))]);
  }

  JtrSequence sequence_;
  std::array<WordId, kMarkerNames.size()> markers_{};
  int length_ = 0;
};

}  // namespace

SharedFeature language_model(const NgramModel& model, Relabelling labels) {
  return std::make_shared<LanguageModel>(model, std::move(labels));
}
SharedFeature character_model(const NgramModel& model) {
  return std::make_shared<CharacterModel>(model, Relabelling());
}
SharedFeature tuple_model(const NgramModel& model, Relabelling labels) {
  return std::make_shared<TupleModel>(model, std::move(labels));
}
SharedFeature jtr_model(const NgramModel& model, Relabelling labels) {
  return std::make_shared<JtrModel>(model, std::move(labels));
}

}  // namespace jtr
