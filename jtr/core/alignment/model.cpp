#include "alignment/model.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "alignment/constants.h"

namespace jtr::alignment {
namespace {

constexpr float kLeastMove = 1e-6F;  // keeps the sums within the range of a float

Moves normalised(Moves moves) {
  const float scale = 1 / std::accumulate(moves.begin(), moves.end(), 0.0F);
  for (float& move : moves) move *= scale;
  return moves;
}

Moves first_moves() {
  Moves moves{};
  for (size_t jump = 0; jump < kNearJumps; ++jump) {
    moves[jump] = std::pow(0.5F, std::abs(static_cast<float>(jump) - kReach - 1));
  }
  moves = normalised(moves);
  for (float& move : moves) move *= 1 - kWarmUpAnywhere;
  moves[kAnywhere] = kWarmUpAnywhere;
  moves[kUnlinked] = kWarmUpUnlinked;
  return normalised(moves);
}

Moves smoothed(Moves counts, const Moves& prior) {
  for (size_t move = 0; move < counts.size(); ++move) counts[move] += kMovePrior * prior[move];
  return normalised(counts);
}

}  // namespace

size_t MoveModel::class_of(const Prefixes& word) { return std::min<size_t>(word[0], kFrequentWords); }

void MoveModel::estimate(std::vector<Moves> counts) {
  counts_ = std::move(counts);
  counts_.resize(kRows);
  Moves all{};
  for (size_t row = 0; row < kEdge; ++row) {
    for (size_t move = 0; move < all.size(); ++move) all[move] += counts_[row][move];
  }
  all = smoothed(all, first_moves());
  // A row for the previous word holds its factor on the word's own row.
  weights_.resize(kRows);
  for (size_t row = 0; row < kRows; ++row) {
    weights_[row] = smoothed(counts_[row], all);
    for (size_t move = 0; row >= kWordClasses && move < all.size(); ++move) weights_[row][move] /= all[move];
  }
}

Moves MoveModel::moves(size_t word_class, size_t previous_class) const {
  Moves moves = weights_[word_class];
  for (size_t move = 0; move < moves.size(); ++move) moves[move] *= weights_[kWordClasses + previous_class][move];
  moves = normalised(moves);
  for (float& move : moves) move += kLeastMove;
  return moves;
}

void Level::sum_links() {
  for (size_t side : {0U, 1U}) {
    std::vector<double> sums(occurrences[side].size());  // wide, so that the table's order leaves no trace
    links.for_each([&](const LinkCounts::Entry& entry) { sums[entry.prefixes[side]] += entry.counts[1 - side]; });
    generated[side].assign(sums.begin(), sums.end());
  }
}

void Level::forget_chance_links(std::array<float, 2> words) {
  sum_links();
  std::vector<LinkCounts::Entry> kept;
  links.for_each([&](const LinkCounts::Entry& entry) {
    const auto matters = [&](size_t side) {
      const float total = generated[1 - side][entry.prefixes[1 - side]];
      return entry.counts[side] * words[side] >= kLeastRatio * total * occurrences[side][entry.prefixes[side]];
    };
    if (matters(0) || matters(1)) kept.push_back(entry);
  });
  links.reset(kept.size());
  for (const auto& entry : kept) links.add(LinkCounts::hash_of(entry.prefixes), entry);
  sum_links();
}

Model::Model(const std::array<std::array<std::vector<float>, 2>, kLevels>& occurrences) {
  for (size_t level = 0; level < kLevels; ++level) {
    levels[level].occurrences = occurrences[level];
    levels[level].sum_links();
  }
  for (size_t side : {0U, 1U}) {
    words[side] = static_cast<float>(std::accumulate(occurrences[0][side].begin(), occurrences[0][side].end(), 1.0));
    moves[side].estimate({});
  }
}

}  // namespace jtr::alignment
