#include "decoder/best_paths.h"

#include <algorithm>

namespace jtr {

BestPaths::Ranking& BestPaths::ranking(Hypothesis& hypothesis) {
  Ranking*& known = rankings_[hypothesis.number];
  if (known) return *known;
  known = &storage_.emplace_back();
  if (!hypothesis.best.previous) {
    known->found.push_back({});
    return *known;
  }
  for (const Edge* edge = &hypothesis.best; edge; edge = edge->next) {
    known->candidates.push_back({edge->score, known->offered++, edge, 0, 0});
  }
  std::make_heap(known->candidates.begin(), known->candidates.end());
  return *known;
}

// An explicit stack takes the place of recursion, which a long sentence would overflow.
void BestPaths::find(Hypothesis& hypothesis, size_t rank) {
  const auto settled = [&](Hypothesis& node, size_t wanted_rank) {
    const Ranking& paths = ranking(node);
    if (wanted_rank < paths.found.size() || paths.exhausted()) return true;
    wanted_.emplace_back(&node, wanted_rank);
    return false;
  };
  settled(hypothesis, rank);
  while (!wanted_.empty()) {
    Ranking& paths = ranking(*wanted_.back().first);
    if (wanted_.back().second < paths.found.size() || paths.exhausted()) {
      wanted_.pop_back();
    } else if (paths.taken) {
      const Edge& edge = *paths.taken->edge;
      const uint32_t next = paths.taken->previous_rank + 1;
      if (!settled(*edge.previous, next)) continue;
      if (const auto& before = ranking(*edge.previous).found; next < before.size()) {
        const float loss = edge.previous->best.score - before[next].score;
        paths.candidates.push_back({edge.score - loss, paths.offered++, &edge, next, 0});
        std::push_heap(paths.candidates.begin(), paths.candidates.end());
      }
      paths.taken.reset();
    } else {
      Path best = paths.candidates.front();
      if (!settled(*best.edge->previous, best.previous_rank)) continue;
      std::pop_heap(paths.candidates.begin(), paths.candidates.end());
      paths.candidates.pop_back();
      best.words_hash =
          hash_ids(best.edge->option->target(), ranking(*best.edge->previous).found[best.previous_rank].words_hash);
      if (paths.seen.insert(best.words_hash).second) paths.found.push_back(best);
      paths.taken = best;
    }
  }
}

bool BestPaths::path(Hypothesis& goal, size_t rank, std::vector<const Edge*>& edges) {
  find(goal, rank);
  if (rank >= ranking(goal).found.size()) return false;
  edges.clear();
  for (Hypothesis* at = &goal; at->best.previous;) {
    const Path& step = ranking(*at).found[rank];
    edges.push_back(step.edge);
    at = step.edge->previous;
    rank = step.previous_rank;
  }
  std::ranges::reverse(edges);
  return true;
}

}  // namespace jtr
