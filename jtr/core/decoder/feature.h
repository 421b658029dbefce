// What a decoder feature is. Each thread has its own copy of each feature.
//
// A score is computed at the earliest point where it can be: `prepare` runs once for a phrase pair,
// `rest_cost` once for a coverage, `estimate_moves` once for a hypothesis, and `extend` for each extension.
// Only `extend` and `finish` decide a translation's score. The estimates steer the search.
#pragma once

#include <memory>
#include <optional>

#include "decoder/option.h"
#include "phrases/group.h"
#include "sequences/osm.h"

namespace jtr {

// Features keep their states in slots. Hypotheses with equal slots, coverage and cursor recombine.
using Slot = uint32_t;

struct Coverage;

// A span that may be translated next.
struct Move {
  const Span* span;
  Coverage* after;
  float future;  // the estimated score of all that is left after it
};

// A set of translated source words. Each distinct set exists once for a sentence.
struct Coverage {
  std::span<const Interval> gaps;
  int frontier;
  float future;
  uint64_t hash;
  std::span<const Move> moves;  // empty until a hypothesis needs them

  int first_uncovered() const { return gaps.empty() ? frontier : gaps.front().begin; }
  bool covers(int position) const {
    for (const Interval gap : gaps) {
      if (gap.begin <= position && position < gap.end) return false;
    }
    return position < frontier;
  }
  void copy_to(Covered& covered) const {
    covered.gaps.assign(gaps.begin(), gaps.end());
    covered.frontier = frontier;
  }
};

// Where a hypothesis stands.
struct Origin {
  const Coverage& coverage;
  int cursor;  // the end of the last span
};

struct Step {
  Origin from;
  const Span& span;
  const Coverage& after;
};

struct Scores {
  float total = 0;
  float rest = 0;           // an estimate of scores that the next step will pay
  float* values = nullptr;  // unweighted, only for finished translations
};

// An extension that is being scored.
struct Attempt {
  Step step;
  const Option& option;
  Slot* state;  // of all features
  Scores scores;
};

// A phrase pair as features first see it.
struct Candidate {
  AlignedPair pair;
  std::optional<size_t> row;  // among the rows last loaded; none for a pair from outside the table
  bool unknown = false;
  std::span<const float> offered_values;
};

class Feature {
 public:
  virtual ~Feature() = default;
  virtual std::unique_ptr<Feature> clone() const = 0;
  virtual size_t value_count() const = 0;
  virtual size_t slot_count() const = 0;
  // The search skips such a feature, and uses the sum that `prepare` gave.
  virtual bool context_free() const { return false; }

  // Reads the values of a group's entries, and may add to their ranking. The group stays until the next call.
  virtual void load_rows(size_t /*table*/, const Group& /*group*/, std::span<float> /*ranking*/) {}
  // What a cheap feature adds to that ranking. It sees the pair's words, but not its links.
  virtual float rough_estimate(const Candidate& /*candidate*/) { return 0; }
  // Scores the pair alone, and stores what `extend` will need.
  virtual void prepare(const Candidate& /*candidate*/, RecordWriter& /*record*/, Scores& /*estimate*/) {}
  virtual void start(int /*sentence_length*/, Slot* /*state*/) {}
  virtual float rest_cost(const Origin& /*at*/) { return 0; }
  virtual void estimate_moves(const Origin& /*from*/, const Slot* /*state*/, float* /*estimates*/) {}
  // `state` comes as it was before the step, and is changed in place.
  virtual void extend(const Step& step, Prepared prepared, Slot* state, Scores& scores) = 0;
  // `extend` for each attempt. The feature's state starts at `slot`.
  virtual void extend_all(std::span<Attempt> attempts, size_t slot) = 0;
  virtual void finish(const Slot* /*state*/, Scores& /*scores*/) {}

  void place(size_t index, size_t first_value, const float* all_weights) {
    index_ = index;
    first_value_ = first_value;
    weights_ = all_weights + first_value;
  }

 protected:
  float weight(size_t value) const { return weights_[value]; }
  void add(Scores& scores, size_t value, float amount) const {
    scores.total += weights_[value] * amount;
    if (scores.values) [[unlikely]] {
      scores.values[first_value_ + value] += amount;
    }
  }
  Prepared prepared_for(const Option& option) const { return option.prepared(index_); }
  Prepared best_option(const Move& move) const { return prepared_for(move.span->options[0]); }

 private:
  size_t index_ = 0;
  size_t first_value_ = 0;
  const float* weights_ = nullptr;
};

template <class Derived>
class CopyableFeature : public Feature {
 public:
  std::unique_ptr<Feature> clone() const override {
    return std::make_unique<Derived>(static_cast<const Derived&>(*this));
  }
  void extend_all(std::span<Attempt> attempts, size_t slot) override {
    for (auto& [step, option, state, scores] : attempts) {
      static_cast<Derived&>(*this).Derived::extend(step, prepared_for(option), state + slot, scores);
    }
  }
};

}  // namespace jtr
