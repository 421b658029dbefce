#include "alignment/inference.h"

#include <algorithm>
#include <cmath>

#include "alignment/constants.h"

namespace jtr::alignment {
namespace {

void sum_columns(const Grid& grid, std::vector<float>& sums) {
  sums.assign(grid.columns(), 0);
  for (size_t row = 0; row < grid.rows(); ++row) {
    for (size_t column = 0; column < grid.columns(); ++column) sums[column] += grid[row][column];
  }
}

}  // namespace

void Inference::load(size_t pair) {
  for (size_t side : {0U, 1U}) {
    words_[side].clear();
    moves_[side].clear();
    auto& classes = classes_[side];
    classes.assign(1, kEdge);
    for (WordId word : text_.sides[side].lines[pair]) {
      words_[side].push_back(text_.sides[side].prefixes[word]);
      classes.push_back(MoveModel::class_of(words_[side].back()));
    }
    classes.push_back(kEdge);
    for (size_t word = 1; word < classes.size(); ++word) {
      moves_[side].push_back(model_.moves[side].moves(classes[word], classes[word - 1]));
    }
  }
  for (size_t level = 0; level < kLevels; ++level) look_up(level);
  spelling_.find(pair, alike_);
}

void Inference::look_up(size_t level) {
  const LinkCounts& table = model_.levels[level].links;
  auto& counts = counts_[level];
  counts.clear();
  if (!table.size()) return;
  hashes_.clear();
  for (const Prefixes& word : words_[1]) hashes_.push_back(LinkCounts::hash_of(1, word[level]));
  // The filter's answers cannot be predicted, so this loop has no branch.
  const size_t sources = words_[0].size(), targets = words_[1].size();
  if (candidates_.size() < sources * targets) candidates_.resize(sources * targets);
  Candidate* end = candidates_.data();
  for (uint16_t source = 0; source < sources; ++source) {
    const uint64_t half = LinkCounts::hash_of(0, words_[0][source][level]);
    for (uint16_t target = 0; target < targets; ++target) {
      const uint64_t hash = half ^ hashes_[target];
      *end = {hash, {source, target}};
      end += table.may_have(hash);
    }
  }
  constexpr ptrdiff_t kAhead = 16;
  counts.resize(static_cast<size_t>(end - candidates_.data()));
  SoftLink* found = counts.data();
  for (const Candidate* next = candidates_.data(); next != end; ++next) {
    if (end - next > kAhead) table.prefetch(next[kAhead].hash);
    const auto [source, target] = next->positions;
    *found++ = {next->positions, table.find(next->hash, {words_[0][source][level], words_[1][target][level]}).counts};
  }
}

// An emission is p(generated word | given word) / p(generated word), as a mean over the levels.
void Inference::set_emissions(size_t side, std::span<const SoftLink> own, float diagonal) {
  const size_t other = 1 - side, words = words_[side].size(), givens = words_[other].size();
  Grid& emissions = emissions_[side];
  emissions.reset(words, givens);
  own_.reset(words, givens);
  own_totals_.assign(givens, 0);
  for (const SoftLink& link : own) {
    own_[link.positions[side]][link.positions[other]] = link.weights[side];
    own_totals_[link.positions[other]] += link.weights[side];
  }
  unseen_.assign(givens, 0);
  given_weights_.resize(givens);
  generated_weights_.resize(words);
  for (size_t level = 0; level < kLevels; ++level) {
    const Level& known = model_.levels[level];
    for (size_t given = 0; given < givens; ++given) {
      const float total = std::max(known.generated[other][words_[other][given][level]] - own_totals_[given], 0.0F);
      given_weights_[given] = 1 / (kLevels * (total + kSmoothing));
      unseen_[given] += kUnseenShare * kSmoothing * given_weights_[given];
    }
    for (size_t word = 0; word < words; ++word) {
      generated_weights_[word] =
          model_.words[side] / std::max(known.occurrences[side][words_[side][word][level]], 1.0F);
    }
    const auto add = [&](std::array<uint16_t, 2> positions, float count) {
      const size_t word = positions[side], given = positions[other];
      emissions[word][given] += count * given_weights_[given] * generated_weights_[word];
    };
    for (const SoftLink& link : counts_[level]) {
      add(link.positions, std::max(link.weights[side] - own_[link.positions[side]][link.positions[other]], 0.0F));
    }
    for (const AlikeWords& alike : alike_) add(alike.positions, kSpellingCount * alike.likeness * alike.likeness);
  }
  // The diagonal's factor, exp(-diagonal * |x - y|), is the smaller of two products. It is 1 where they are 1/4 apart.
  const float peak = std::exp(diagonal / 4);
  const std::vector<float>&rising = rising_[other], &falling = falling_[other];
  for (size_t word = 0; word < words; ++word) {
    const float up = peak * rising_[side][word], down = peak * falling_[side][word];
    float* row = emissions[word];
    for (size_t given = 0; given < givens; ++given) {
      row[given] = (row[given] + unseen_[given]) * std::min(rising[given] * down, falling[given] * up);
    }
  }
}

void Inference::run(std::span<const SoftLink> own, float diagonal, bool count_moves) {
  for (size_t side : {0U, 1U}) {
    rising_[side].clear();
    falling_[side].clear();
    const float step = std::exp(diagonal / static_cast<float>(words_[side].size()));
    for (float value = std::sqrt(step); rising_[side].size() < words_[side].size(); value *= step) {
      rising_[side].push_back(value);
      falling_[side].push_back(1 / value);
    }
  }
  double log_ratio = 0;
  for (size_t side : {0U, 1U}) {
    set_emissions(side, own, diagonal);
    log_ratio +=
        hmm_.run(emissions_[side], moves_[side], posteriors_[side], count_moves ? &move_counts_[side] : nullptr);
  }
  score_ = static_cast<float>(log_ratio / static_cast<double>(words_[0].size() + words_[1].size()));
}

void Inference::reconcile() {
  for (size_t side : {0U, 1U}) {
    const Grid &ours = posteriors_[side], &theirs = posteriors_[1 - side];
    sum_columns(ours, fertilities_);
    for (size_t word = 0; word < ours.rows(); ++word) {
      float* row = emissions_[side][word];
      for (size_t given = 0; given < ours.columns(); ++given) {
        const float others = std::max(fertilities_[given] - ours[word][given], 0.0F);
        row[given] *= kUnsupported * (1 + kSupport * theirs[given][word]) / (1 + kCrowding * others);
      }
    }
  }
  for (size_t side : {0U, 1U}) hmm_.run(emissions_[side], moves_[side], posteriors_[side], nullptr);
}

void Inference::agree(float least, uint64_t seed, std::vector<SoftLink>& links) {
  const size_t sources = words_[0].size(), targets = words_[1].size();
  // Systematic sampling: a link is taken whenever the running sum of small weights passes `least`.
  float due = least * static_cast<float>(hash_step(seed, 0) >> 40) / (1 << 24);
  for (uint16_t source = 0; source < sources; ++source) {
    for (uint16_t target = 0; target < targets; ++target) {
      const float ours = posteriors_[0][source][target], theirs = posteriors_[1][target][source];
      constexpr float kScale = 1 / (1 + kDoubt);
      const float one = kScale * ours * (theirs + kDoubt), other = kScale * theirs * (ours + kDoubt);
      const float larger = std::max(one, other);
      if (larger < least) {
        if ((due -= larger) >= 0) continue;
        due += least;
      }
      const float raised = std::max(least / larger, 1.0F);
      links.push_back({{source, target}, {one * raised, other * raised}});
    }
  }
}

}  // namespace jtr::alignment
