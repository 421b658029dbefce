#include "decoder/coverages.h"

#include <algorithm>

namespace jtr {

Coverage& Coverages::start(std::span<const int> walls) {
  walls_ = walls;
  known_.clear();
  covered_ = {};
  return intern();
}

// Adjacent words at the first untranslated position are always allowed, so no hypothesis is a dead end.
// Any other span must end within the window, and not beyond the next wall.
void Coverages::find_moves(Coverage& from) {
  if (!from.moves.empty()) return;
  const int first = from.first_uncovered();
  const auto wall = std::ranges::upper_bound(walls_, first);
  const int reach = std::min(first + settings_.window, wall == walls_.end() ? kNoLimit : *wall);
  moves_.clear();
  for (const Interval gap : from.gaps) add_moves_in(from, gap.begin, gap.end, reach);
  add_moves_in(from, from.frontier, options_.length(), reach);
  from.moves = arena_.copy(moves_);
}

void Coverages::add_moves_in(const Coverage& from, int begin, int end, int reach) {
  const int first = from.first_uncovered();
  for (; begin < end && (begin < reach || begin == first); ++begin) {
    for (const Span& span : options_.beginning_at(begin)) {
      bool free = span.end <= reach || (begin == first && span.contiguous());
      if (span.contiguous()) {
        free &= span.end <= end;
      } else {
        for (int word = 0; word < span.size; ++word) free &= !from.covers(span.position(word));
      }
      if (!free) continue;
      from.copy_to(covered_);
      span.for_each_part([&](int part_begin, int part_end) { covered_.cover(part_begin, part_end); });
      Coverage& after = intern();
      const bool complete = after.first_uncovered() == options_.length();
      moves_.push_back({&span, &after, complete ? 0 : after.future + features_.rest_cost({after, span.end})});
    }
  }
}

Coverage& Coverages::intern() {
  uint64_t hash = hash_step(0, static_cast<uint64_t>(covered_.frontier));
  for (const Interval gap : covered_.gaps) hash = hash_step(hash, uint64_t{gap.begin} << 16 | gap.end);
  Coverage*& slot = known_.find(hash, [&](const Coverage& other) {
    return other.frontier == covered_.frontier && std::ranges::equal(other.gaps, covered_.gaps);
  });
  if (!slot) {
    FutureCosts& costs = options_.future_costs();
    float future = costs.to_end(covered_.frontier);
    for (const Interval gap : covered_.gaps) future += costs.between(gap.begin, gap.end);
    slot = new (arena_.allocate<Coverage>()) Coverage{arena_.copy(covered_.gaps), covered_.frontier, future, hash, {}};
  }
  return *slot;
}

}  // namespace jtr
