// The operation sequence model, with its four counts.
#include <algorithm>

#include "decoder/features/features.h"
#include "decoder/features/operation_ids.h"
#include "decoder/features/phrase_tokens.h"

namespace jtr {
namespace {

struct Operation : PhraseToken {
  int16_t source;
  Translating kind;
};

// What is known of a phrase before it has a place.
struct Outline {
  uint16_t first_jump;  // the first operation on a source word
  uint16_t last_jump;   // the last one that may need a jump before it
  uint16_t deletions;
  uint16_t units;           // operations that pay the gap distance
  uint32_t unit_positions;  // the sum of their positions
};

struct Counts {
  float probability = 0;
  int gap_distance = 0, gaps = 0, open_gaps = 0;
};

// The state: the n-gram state and the cursor. Open gaps follow from the coverage and the cursor.
class OperationModel : public NgramFeature<OperationModel, Operation> {
 public:
  OperationModel(const NgramModel& model, Relabelling labels, OsmSettings settings)
      : NgramFeature(model, 1),
        labels_(std::move(labels)),
        moses_(settings.moses_conventions),
        counts_(settings.counts),
        ids_(model, settings.spelling, moses_) {}
  size_t value_count() const override { return counts_ ? 5 : 1; }
  size_t slot_count() const override { return 2; }

  void prepare(const Candidate& candidate, RecordWriter& record, Scores& estimate) override {
    const AlignedPair& pair = labels_.apply(candidate.pair);
    plan_.make(pair);
    operations_.clear();
    Outline outline{};
    int next = kNone;
    for (const PlannedOperation& planned : plan_.operations()) {
      const auto index = static_cast<uint16_t>(operations_.size());
      const WordId id = ids_.translating(scorer_, plan_, planned, pair, candidate.unknown);
      operations_.push_back({{id, 0, 0}, static_cast<int16_t>(planned.source), planned.kind});
      if (planned.source == kNone) continue;
      if (next == kNone) outline.first_jump = index;
      if (planned.source != next) outline.last_jump = index;
      next = planned.source + 1;
      if (planned.kind == Translating::kSourceOnly) ++outline.deletions;
      if (planned.kind == Translating::kContinue) continue;
      ++outline.units;
      outline.unit_positions += static_cast<uint32_t>(planned.source);
    }
    add_counts(estimate, score_phrase_alone(outline, static_cast<int>(pair.source.size())), outline);
    record.add(outline);
    record.add_all<Operation>(operations_);
  }

  void start(int, Slot* state) override { state[0] = model_.start(); }

  float rest_cost(const Origin& at) override {
    if (at.coverage.gaps.empty()) return 0;
    const float back = scorer_.score(kNoHistory, ids_.reordering(Reordering::kJumpBack, 1)).probability;
    return kRestShare * std::max(weight(0), 0.0F) * back * static_cast<float>(at.coverage.gaps.size() + 1);
  }

  void estimate_moves(const Origin& from, const Slot* state, float* estimates) override {
    int begin = kNone, adjacent = 0;
    Counts entry;
    for (const Move& move : from.coverage.moves) {
      if (move.span->begin != begin) {
        adjacent = move.span->begin == begin + 1 ? adjacent + 1 : 1;
        begin = move.span->begin;
        // All words of a gap but its first are reached by the same operations.
        if (adjacent <= 2) {
          NgramState history = state[0];
          entry = {};
          score_jump(from.coverage.gaps, from.coverage.frontier, static_cast<int>(state[1]), begin, history, entry);
        }
      }
      Counts counts = entry;
      count_in_order({from, *move.span, *move.after}, best_option(move).header<Outline>(), counts);
      Scores scores;
      add_counts(scores, counts, {});
      *estimates++ += scores.total;
    }
  }

  std::span<const Operation> enter(const Step& step, Prepared prepared, Slot* state, Scores& scores) {
    const Outline& outline = prepared.header<Outline>();
    const auto operations = prepared.items<Operation>(sizeof(Outline));
    const Coverage& coverage = step.from.coverage;
    NgramState& history = state[0];
    Counts counts;
    size_t known_from = step.span.contiguous() ? outline.last_jump : operations.size();
    if (known_from == outline.first_jump) {
      for (const Operation& operation : operations.first(known_from))
        counts.probability += advance(scorer_, history, operation.id);
      score_jump(coverage.gaps, coverage.frontier, static_cast<int>(state[1]), step.span.begin, history, counts);
      count_in_order(step, outline, counts);
      state[1] = static_cast<Slot>(step.span.end);
    } else {
      coverage.copy_to(cursor_.covered);
      cursor_.position = static_cast<int>(state[1]);
      play(operations, known_from, step.span, history, counts);
      state[1] = static_cast<Slot>(cursor_.position);
    }
    add_counts(scores, counts, outline);
    return operations.subspan(known_from);
  }

  void finish(const Slot* state, Scores& scores) override {
    if (!moses_) add(scores, 0, scorer_.score(state[0], kSentenceEnd).probability);
  }

 private:
  static constexpr float kRestShare = 0.5F;

  Counts score_phrase_alone(const Outline& outline, int size) {
    Counts counts;
    NgramState history = kNoHistory;
    cursor_.covered.gaps.clear();
    cursor_.covered.frontier = cursor_.position = 0;
    play(operations_, outline.last_jump, {0, size, 0, size, {}}, history, counts);
    counts.probability += score_alone(scorer_, std::span(operations_).subspan(outline.last_jump), history);
    return counts;
  }

  void score_jump(std::span<const Interval> gaps, int frontier, int from, int to, NgramState& history, Counts& counts) {
    int inserted = 0;
    jump(gaps, frontier, from, to, [&](Reordering kind, size_t back) {
      counts.probability += advance(scorer_, history, ids_.reordering(kind, back));
      inserted += kind == Reordering::kInsertGap;
    });
    counts.gaps += moses_ ? std::min(inserted, 1) : inserted;
  }

  // A phrase that generates its source words from left to right opens and closes no gap on the way.
  void count_in_order(const Step& step, const Outline& outline, Counts& counts) const {
    int open = 0;
    for (const Interval gap : step.after.gaps) open += gap.begin != step.span.end;
    counts.open_gaps = open * (moses_ ? step.span.size : outline.units);
    const int ahead = step.span.begin - step.from.coverage.first_uncovered();
    counts.gap_distance = ahead ? ahead * outline.units + static_cast<int>(outline.unit_positions) : 0;
  }

  // Moves `cursor_` through all the operations. Those from `known_from` on are left for the caller to score.
  void play(std::span<const Operation> operations, size_t known_from, const Span& span, NgramState& history,
            Counts& counts) {
    for (size_t index = 0; index < operations.size(); ++index) {
      const Operation& operation = operations[index];
      if (operation.source != kNone) {
        const int position = span.position(operation.source);
        const bool continues = operation.kind == Translating::kContinue;
        Covered& covered = cursor_.covered;
        score_jump(covered.gaps, covered.frontier, cursor_.position, position, history, counts);
        if (!continues) counts.gap_distance += position - covered.first_uncovered();
        covered.cover(position, position + 1);
        cursor_.position = position + 1;
        if (moses_ || !continues) counts.open_gaps += static_cast<int>(cursor_.open_gaps());
      }
      if (index < known_from) counts.probability += advance(scorer_, history, operation.id);
    }
  }

  void add_counts(Scores& scores, const Counts& counts, const Outline& outline) const {
    add(scores, 0, counts.probability);
    if (!counts_) return;
    add(scores, 1, static_cast<float>(counts.gap_distance));
    add(scores, 2, static_cast<float>(counts.gaps));
    add(scores, 3, static_cast<float>(counts.open_gaps));
    add(scores, 4, outline.deletions);
  }

  Relabelling labels_;
  bool moses_, counts_;
  OperationIds ids_;
  OsmPlan plan_;
  OsmCursor cursor_;
  std::vector<Operation> operations_;
};

}  // namespace

SharedFeature operation_model(const NgramModel& model, Relabelling labels, OsmSettings settings) {
  return std::make_shared<OperationModel>(model, std::move(labels), settings);
}

}  // namespace jtr
