// Two distances of the stand-alone OSM system: between consecutive units, and inside gappy ones.
#include <algorithm>
#include <bit>
#include <cstdlib>

#include "decoder/features/features.h"

namespace jtr {
namespace {

// A unit's source words: bit i of `mask` stands for position `first + i`.
struct Placed {
  int first;
  uint32_t mask;
};

// The number of words between the nearest two words of the units.
int distance(Placed one, Placed other) {
  int nearest = INT32_MAX;
  for (uint32_t a = one.mask; a; a &= a - 1) {
    for (uint32_t b = other.mask; b; b &= b - 1) {
      nearest = std::min(nearest, std::abs(one.first + std::countr_zero(a) - other.first - std::countr_zero(b)));
    }
  }
  return nearest - 1;
}

// The state is the last unit, counted from one word before the sentence.
class UnitDistances : public CopyableFeature<UnitDistances> {
 public:
  size_t value_count() const override { return 2; }
  size_t slot_count() const override { return 2; }

  void prepare(const Candidate& candidate, RecordWriter& record, Scores& estimate) override {
    plan_.make(candidate.pair);
    units_.clear();
    size_t open = 0;
    for (const PlannedOperation& operation : plan_.operations()) {
      if (operation.source == kNone) continue;
      if (operation.kind == Translating::kGenerate) open = units_.size();
      if (operation.kind != Translating::kContinue) units_.push_back(0);
      (operation.kind == Translating::kContinue ? units_[open] : units_.back()) |= 1U << operation.source;
    }
    const int size = static_cast<int>(candidate.pair.source.size());
    score(units_, {0, size, 0, size, {}}, {-1, 1}, estimate);
    record.add_all<uint32_t>(units_);
  }

  void start(int, Slot* state) override { store({-1, 1}, state); }

  float rest_cost(const Origin& at) override {
    return std::min(weight(0), 0.0F) * static_cast<float>(std::abs(at.cursor - at.coverage.first_uncovered()));
  }

  void estimate_moves(const Origin& from, const Slot* state, float* estimates) override {
    for (const Move& move : from.coverage.moves) {
      const Span& span = *move.span;
      *estimates++ +=
          weight(0) * static_cast<float>(distance(load(state), {span.begin, span.contiguous() ? 1 : span.mask})) +
          weight(1) * static_cast<float>(span.end - span.begin - span.size);
    }
  }

  void extend(const Step& step, Prepared prepared, Slot* state, Scores& scores) override {
    store(score(prepared.items<uint32_t>(), step.span, load(state), scores), state);
  }

 private:
  static Placed load(const Slot* state) { return {static_cast<int>(state[0]) - 1, state[1]}; }
  static void store(Placed unit, Slot* state) {
    state[0] = static_cast<Slot>(unit.first + 1);
    state[1] = unit.mask;
  }

  Placed score(std::span<const uint32_t> units, const Span& span, Placed last, Scores& scores) const {
    for (uint32_t words : units) {
      Placed unit{span.position(std::countr_zero(words)), 0};
      for (; words; words &= words - 1) unit.mask |= 1U << (span.position(std::countr_zero(words)) - unit.first);
      add(scores, 0, static_cast<float>(distance(last, unit)));
      add(scores, 1, static_cast<float>(static_cast<int>(std::bit_width(unit.mask)) - std::popcount(unit.mask)));
      last = unit;
    }
    return last;
  }

  OsmPlan plan_;
  std::vector<uint32_t> units_;
};

}  // namespace

SharedFeature unit_distances() { return std::make_shared<UnitDistances>(); }

}  // namespace jtr
