#include "alignment/symmetrisation.h"

#include <algorithm>
#include <cstdlib>
#include <iterator>

namespace jtr::alignment {
namespace {

class GrowingLinks {
 public:
  // Every link that is added must be among `possible`.
  explicit GrowingLinks(std::span<const Link> possible) {
    size_t words = 0;
    for (Link link : possible) words = std::max({words, size_t{link.source} + 1, size_t{link.target} + 1});
    has_source_.resize(words);
    has_target_.resize(words);
  }

  void add(Link link) {
    links_.insert(std::ranges::lower_bound(links_, link), link);
    has_source_[link.source] = has_target_[link.target] = true;
  }

  int unlinked_ends(Link link) const { return !has_source_[link.source] + !has_target_[link.target]; }

  bool has_neighbour(Link link) const {
    auto other = std::ranges::lower_bound(links_, link.source - 1, {}, [](Link each) { return int{each.source}; });
    for (; other != links_.end() && other->source <= link.source + 1; ++other) {
      if (std::abs(other->target - link.target) <= 1) return true;
    }
    return false;
  }

  const std::vector<Link>& links() const { return links_; }

 private:
  std::vector<Link> links_;
  std::vector<bool> has_source_, has_target_;
};

}  // namespace

std::vector<Link> symmetrise(std::span<const Link> forward, std::span<const Link> reverse, Heuristic heuristic) {
  if (heuristic == Heuristic::kForward) return {forward.begin(), forward.end()};
  if (heuristic == Heuristic::kReverse) return {reverse.begin(), reverse.end()};
  std::vector<Link> both, either;
  std::ranges::set_intersection(forward, reverse, std::back_inserter(both));
  std::ranges::set_union(forward, reverse, std::back_inserter(either));
  if (heuristic == Heuristic::kIntersection) return both;
  if (heuristic == Heuristic::kUnion) return either;

  GrowingLinks grown(either);
  for (Link link : both) grown.add(link);
  for (size_t size = SIZE_MAX; size != grown.links().size();) {
    size = grown.links().size();
    for (Link link : either) {
      if (grown.unlinked_ends(link) && grown.has_neighbour(link)) grown.add(link);
    }
  }
  if (heuristic == Heuristic::kGrowDiag) return grown.links();
  const int needed = heuristic == Heuristic::kGrowDiagFinalAnd ? 2 : 1;
  for (const auto direction : {forward, reverse}) {
    for (Link link : direction) {
      if (grown.unlinked_ends(link) >= needed) grown.add(link);
    }
  }
  return grown.links();
}

}  // namespace jtr::alignment
