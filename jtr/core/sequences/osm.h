// The operation sequence of a pair or phrase pair. The twin of `jtr/sequences/osm.py`.
//
// It comes in two parts, so that the decoder can do the first once for each phrase pair: `OsmPlan`
// lists the translation operations, and `OsmCursor` gives the jumps between them.
#pragma once

#include <string>
#include <vector>

#include "sequences/units.h"

namespace jtr {

enum class Translating : uint8_t { kGenerate, kContinue, kSourceOnly, kTargetOnly };
enum class Reordering : uint8_t { kInsertGap, kJumpForward, kJumpBack };
enum class OsmSpelling { kNative, kMoses };

struct PlannedOperation {
  Translating kind;
  int source;  // kNone for Generate Target Only
  int target;  // the first target word; kNone where there is none
};

class OsmPlan {
 public:
  void make(const AlignedPair& pair);

  const std::vector<PlannedOperation>& operations() const { return operations_; }
  // Whether the operation generates one word as the same string.
  bool copies_word(const PlannedOperation& operation, const AlignedPair& pair) const;
  size_t target_words(const PlannedOperation& operation) const;
  // Valid until the next call.
  std::string_view spell(const PlannedOperation& operation, const AlignedPair& pair, OsmSpelling spelling);

 private:
  void add_source_only(int from);

  Units units_;
  std::vector<PlannedOperation> operations_;
  std::string token_;
};

std::string_view spell_identical(OsmSpelling spelling);
std::string spell_reordering(Reordering kind, size_t gaps_back, OsmSpelling spelling);

struct Interval {
  uint16_t begin;
  uint16_t end;
  bool operator==(const Interval&) const = default;
};

// Which source words are covered: all before `frontier` (the papers' Z) but those in `gaps`.
struct Covered {
  std::vector<Interval> gaps;  // from left to right
  int frontier = 0;

  int first_uncovered() const { return gaps.empty() ? frontier : gaps.front().begin; }

  // The gap that holds `position`, which is uncovered and left of the frontier.
  size_t gap_at(int position) const {
    size_t gap = gaps.size() - 1;
    while (gaps[gap].begin > position) --gap;
    return gap;
  }

  // Covers words that are uncovered and adjacent.
  void cover(int begin, int end) {
    const auto from = static_cast<uint16_t>(begin), to = static_cast<uint16_t>(end);
    if (begin >= frontier) {
      if (begin > frontier) gaps.push_back({static_cast<uint16_t>(frontier), from});
      frontier = end;
      return;
    }
    const auto gap = gaps.begin() + static_cast<ptrdiff_t>(gap_at(begin));
    const Interval old = *gap;
    if (old.begin == from && old.end == to) {
      gaps.erase(gap);
    } else if (old.begin == from) {
      gap->begin = to;
    } else {
      gap->end = from;
      if (to < old.end) gaps.insert(gap + 1, {to, old.end});
    }
  }
};

// Calls `emit(kind, gaps_back)` for each operation that takes the cursor from `from` to `to`.
template <class Emit>
void jump(std::span<const Interval> gaps, int frontier, int from, int to, Emit&& emit) {
  if (from == to) return;
  for (const Interval gap : gaps) {
    if (gap.begin == from) emit(Reordering::kInsertGap, size_t{0});
  }
  if (from < to && from != frontier) emit(Reordering::kJumpForward, size_t{0});
  int landing = frontier;
  if (to < frontier) {
    size_t back = 1;
    while (gaps[gaps.size() - back].begin > to) ++back;
    emit(Reordering::kJumpBack, back);
    landing = gaps[gaps.size() - back].begin;
  }
  if (landing < to) emit(Reordering::kInsertGap, size_t{0});
}

struct OsmCursor {
  Covered covered;
  int position = 0;  // the papers' j

  template <class Emit>
  void generate(int source, Emit&& emit) {
    jump(covered.gaps, covered.frontier, position, source, emit);
    covered.cover(source, source + 1);
    position = source + 1;
  }

  // The gap that the cursor stands in counts as closed.
  size_t open_gaps() const {
    size_t open = 0;
    for (const Interval gap : covered.gaps) open += gap.begin != position;
    return open;
  }
};

}  // namespace jtr
