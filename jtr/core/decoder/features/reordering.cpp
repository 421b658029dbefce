// Features that score the order of phrases.
#include <algorithm>
#include <bit>
#include <cstdlib>
#include <unordered_map>

#include "decoder/features/features.h"
#include "phrases/extraction.h"

namespace jtr {
namespace {

class Distortion : public CopyableFeature<Distortion> {
 public:
  size_t value_count() const override { return 1; }
  size_t slot_count() const override { return 0; }

  // The jumps of going back to the first gap, and from there from gap to gap (Moore and Quirk 2007).
  float rest_cost(const Origin& at) override {
    int distance = 0, cursor = at.cursor;
    for (const Interval gap : at.coverage.gaps) {
      distance += std::abs(cursor - gap.begin);
      cursor = gap.end;
    }
    if (at.coverage.frontier < length_) distance += at.coverage.frontier - cursor;
    return -std::max(weight(0), 0.0F) * static_cast<float>(distance);
  }

  void start(int sentence_length, Slot*) override { length_ = sentence_length; }

  void estimate_moves(const Origin& from, const Slot*, float* estimates) override {
    for (const Move& move : from.coverage.moves) *estimates++ += weight(0) * value(from, *move.span);
  }

  void extend(const Step& step, Prepared, Slot*, Scores& scores) override {
    add(scores, 0, value(step.from, step.span));
  }

 private:
  static float value(const Origin& from, const Span& span) {
    return -static_cast<float>(std::abs(from.cursor - span.begin));
  }

  int length_ = 0;
};

// Orientations against the previous phrase.
struct PhraseOrientations {
  static void start() {}
  static Orientation backward(const Origin& from, const Span& span, int previous_begin, Slot) {
    return span.begin == from.cursor ? kMonotone : span.end == previous_begin ? kSwap : kDiscontinuous;
  }
  static Orientation forward(const Step& step, int previous_begin) {
    return backward(step.from, step.span, previous_begin, 0);
  }
  static constexpr bool kHasStack = false;
};

// Orientations against the largest block that ends with the previous phrase (Galley and Manning 2008).
// The blocks form a shift-reduce stack. Equal stacks get equal numbers, so a state holds only that.
class BlockOrientations {
 public:
  static constexpr bool kHasStack = true;

  void start() {
    blocks_.assign(1, {0, 0, 0});
    numbers_.clear();
  }

  Orientation backward(const Origin&, const Span& span, int, Slot stack) const {
    const Block& top = blocks_[stack];
    return span.begin == top.end ? kMonotone : span.end == top.begin ? kSwap : kDiscontinuous;
  }

  // The block after the previous phrase is not known yet: it can still adjoin if the word between is free.
  static Orientation forward(const Step& step, int previous_begin) {
    const int cursor = step.from.cursor;
    if (step.span.begin >= cursor && !step.from.coverage.covers(cursor)) return kMonotone;
    return step.span.end <= previous_begin ? kSwap : kDiscontinuous;
  }

  Slot push(Slot stack, const Span& span) {
    Block block{span.begin, span.end, stack};
    while (block.below) {
      const Block& top = blocks_[block.below];
      if (top.end != block.begin && top.begin != block.end) break;
      block = {std::min(top.begin, block.begin), std::max(top.end, block.end), top.below};
    }
    const uint64_t key = uint64_t{block.below} << 32 | static_cast<uint32_t>(block.begin << 16 | block.end);
    const auto [entry, added] = numbers_.try_emplace(key, static_cast<Slot>(blocks_.size()));
    if (added) blocks_.push_back(block);
    return entry->second;
  }

 private:
  struct Block {
    int begin, end;
    Slot below;
  };
  std::vector<Block> blocks_;
  std::unordered_map<uint64_t, Slot> numbers_;
};

// The state: the previous phrase's three forward scores, where it began, and the stack of blocks.
template <class Orientations>
class LexicalReordering : public CopyableFeature<LexicalReordering<Orientations>> {
 public:
  explicit LexicalReordering(StoredRows columns) : columns_(std::move(columns)) {}
  size_t value_count() const override { return 2 * kOrientations; }
  size_t slot_count() const override { return Orientations::kHasStack ? kStack + 1 : kStack; }

  void load_rows(size_t, const Group& group, std::span<float> ranking) override {
    group_ = &group;
    if (columns_) return columns_->read(group.first_entry, ranking.size(), rows_);
    if (group.statistics.empty()) fail_corrupt_model();
  }

  void prepare(const Candidate& candidate, RecordWriter& record, Scores& estimate) override {
    const Row row = candidate.row ? row_of(*candidate.row) : Row{};
    const Pair pair{row, best(row, 0), best(row, kOrientations)};
    record.add(pair);
    estimate.rest += pair.best_backward + pair.best_forward;
  }

  void start(int, Slot*) override { orientations_.start(); }

  void estimate_moves(const Origin& from, const Slot* state, float* estimates) override {
    for (const Move& move : from.coverage.moves) {
      const Pair& pair = this->best_option(move).template header<Pair>();
      const auto [backward, forward] = classify({from, *move.span, *move.after}, state);
      *estimates++ += this->weight(backward) * pair.row[backward] - pair.best_backward +
                      this->weight(kOrientations + forward) * std::bit_cast<float>(state[forward]);
    }
  }

  void extend(const Step& step, Prepared prepared, Slot* state, Scores& scores) override {
    const Pair& pair = prepared.header<Pair>();
    const auto [backward, forward] = classify(step, state);
    this->add(scores, backward, pair.row[backward]);
    this->add(scores, kOrientations + forward, std::bit_cast<float>(state[forward]));
    scores.rest += pair.best_forward;
    std::memcpy(state, &pair.row[kOrientations], kOrientations * sizeof(Slot));
    // The beginning matters only while a swap is possible. No span ends at 0.
    state[kBegin] = step.after.covers(step.span.begin - 1) ? 0 : static_cast<Slot>(step.span.begin);
    if constexpr (Orientations::kHasStack) state[kStack] = orientations_.push(state[kStack], step.span);
  }

 private:
  static constexpr size_t kBegin = kOrientations, kStack = kBegin + 1;
  using Row = ByOrientation<float>;
  struct Pair {
    Row row;
    float best_backward, best_forward;
  };

  Row row_of(size_t entry) const { return columns_ ? rows_[entry] : group_->statistics[entry].reordering(); }

  float best(const Row& row, size_t first) const {
    return std::max({this->weight(first) * row[first], this->weight(first + 1) * row[first + 1],
                     this->weight(first + 2) * row[first + 2]});
  }

  std::pair<Orientation, Orientation> classify(const Step& step, const Slot* state) const {
    const auto begin = static_cast<int>(state[kBegin]);
    return {orientations_.backward(step.from, step.span, begin, Orientations::kHasStack ? state[kStack] : 0),
            orientations_.forward(step, begin)};
  }

  StoredRows columns_;
  std::vector<Row> rows_;
  const Group* group_ = nullptr;
  Orientations orientations_;
};

}  // namespace

SharedFeature distortion() { return std::make_shared<Distortion>(); }

SharedFeature lexical_reordering(StoredRows columns, bool hierarchical) {
  if (hierarchical) return std::make_shared<LexicalReordering<BlockOrientations>>(std::move(columns));
  return std::make_shared<LexicalReordering<PhraseOrientations>>(std::move(columns));
}

}  // namespace jtr
