#include "alignment/training.h"

#include <algorithm>
#include <cmath>

#include "alignment/constants.h"
#include "alignment/inference.h"

namespace jtr::alignment {
namespace {

constexpr size_t kPairsPerBlock = 128;
constexpr size_t kPairsForMoves = 20000;  // more would not change the few move weights
constexpr float kListedCount = 3;         // of an entry of the word list
constexpr float kWarmUpPasses = 4, kFullPasses = 5, kWordsForAllPasses = 1e6F;
constexpr float kSoftLinks = 4e6F;      // about as many are kept, until there are two for each word
constexpr float kFixedPoint = 1 << 20;  // sums of integers do not depend on their order

using MoveSums = std::array<std::array<int64_t, std::tuple_size_v<Moves>>, MoveModel::kRows>;

struct Schedule {
  size_t warm_up, passes;  // with fixed moves, and in all
  float least_weight;      // of a soft link
};

// A large corpus needs fewer passes, and less exact counts.
Schedule schedule_for(const Bitext& text) {
  const auto words = static_cast<float>(text.sides[0].lines.values.size() + text.sides[1].lines.values.size()) / 2;
  const float share = std::clamp(std::sqrt(kWordsForAllPasses / (words + 1)), 0.5F, 1.0F);
  const auto warm_up = static_cast<size_t>(std::lround(kWarmUpPasses * share));
  return {warm_up, warm_up + static_cast<size_t>(std::lround(kFullPasses * share)),
          std::clamp(words / kSoftLinks, 0.02F, 0.5F)};
}

class Trainer {
 public:
  Trainer(Model& model, const Bitext& text, size_t listed, Workers& workers)
      : model_(model),
        text_(text),
        sentence_pairs_(text.size() - listed),
        workers_(workers),
        spelling_(text),
        blocks_((text.size() + kPairsPerBlock - 1) / kPairsPerBlock) {}

  void pass(bool is_warm_up, float least_weight, uint64_t seed) {
    std::vector<Inference> inferences(workers_.threads(), Inference(model_, text_, spelling_));
    std::vector<std::array<MoveSums, 2>> moves(workers_.threads());
    const size_t stride = sentence_pairs_ / kPairsForMoves + 1;
    workers_.for_each(blocks_.size(), [&](size_t block, size_t thread) {
      Inference& inference = inferences[thread];
      const auto earlier = blocks_[block].view();
      Ragged<SoftLink> links;
      for (size_t row = 0, pair = block * kPairsPerBlock; row < kPairsPerBlock && pair < text_.size(); ++row, ++pair) {
        workers_.stop_if_cancelled();
        if (text_.is_alignable(pair) && pair >= sentence_pairs_) {
          link_entry(pair, links.values);
        } else if (text_.is_alignable(pair)) {
          const bool counts_moves = !is_warm_up && pair % stride == 0;
          inference.load(pair);
          inference.run(earlier.size() ? earlier[row] : std::span<const SoftLink>(),
                        is_warm_up ? kWarmUpDiagonal : kDiagonal, counts_moves);
          if (counts_moves) add_moves(inference, moves[thread]);
          if (!is_warm_up) inference.reconcile();
          inference.agree(least_weight, hash_step(seed, pair), links.values);
        }
        links.end_row();
      }
      links.values.shrink_to_fit();
      blocks_[block] = std::move(links);
    });
    workers_.for_each(kLevels, [&](size_t level, size_t) { count_links(level); });
    for (size_t side : {0U, 1U}) model_.moves[side].estimate(total(moves, side));
  }

 private:
  void link_entry(size_t pair, std::vector<SoftLink>& links) const {
    const size_t sources = text_.sides[0].lines[pair].size(), targets = text_.sides[1].lines[pair].size();
    const std::array weights{kListedCount / static_cast<float>(targets), kListedCount / static_cast<float>(sources)};
    for (uint16_t source = 0; source < sources; ++source) {
      for (uint16_t target = 0; target < targets; ++target) links.push_back({{source, target}, weights});
    }
  }

  static void add_moves(const Inference& inference, std::array<MoveSums, 2>& sums) {
    for (size_t side : {0U, 1U}) {
      const auto& classes = inference.classes(side);
      for (size_t word = 0; word + 1 < classes.size(); ++word) {
        const Moves& counts = inference.move_counts(side)[word];
        for (size_t move = 0; move < counts.size(); ++move) {
          const auto count = static_cast<int64_t>(counts[move] * kFixedPoint);
          sums[side][classes[word + 1]][move] += count;
          sums[side][kWordClasses + classes[word]][move] += count;
        }
      }
    }
  }

  static std::vector<Moves> total(const std::vector<std::array<MoveSums, 2>>& threads, size_t side) {
    std::vector<Moves> counts(MoveModel::kRows);
    for (size_t row = 0; row < counts.size(); ++row) {
      for (size_t move = 0; move < counts[row].size(); ++move) {
        int64_t sum = 0;
        for (const auto& sums : threads) sum += sums[side][row][move];
        counts[row][move] = static_cast<float>(sum) / kFixedPoint;
      }
    }
    return counts;
  }

  void count_links(size_t level) {
    LinkCounts& table = model_.levels[level].links;
    table.reset(table.size());
    std::vector<std::pair<uint64_t, LinkCounts::Entry>> waiting;  // while their slots are fetched
    for (size_t pair = 0; pair < text_.size(); ++pair) {
      workers_.stop_if_cancelled();
      waiting.clear();
      for (const SoftLink& link : blocks_[pair / kPairsPerBlock].view()[pair % kPairsPerBlock]) {
        const auto prefix = [&](size_t side) {
          return text_.sides[side].prefixes[text_.sides[side].lines[pair][link.positions[side]]][level];
        };
        const LinkCounts::Entry entry{{prefix(0), prefix(1)}, link.weights};
        table.prefetch(waiting.emplace_back(LinkCounts::hash_of(entry.prefixes), entry).first);
      }
      for (const auto& [hash, entry] : waiting) table.add(hash, entry);
    }
    model_.levels[level].forget_chance_links(model_.words);
  }

  Model& model_;
  const Bitext& text_;
  size_t sentence_pairs_;
  Workers& workers_;
  SpellingMatcher spelling_;
  std::vector<Ragged<SoftLink>> blocks_;  // what each pair has added to the counts
};

}  // namespace

void train(Model& model, const Bitext& text, size_t listed, uint64_t seed, Workers& workers) {
  const Schedule schedule = schedule_for(text);
  Trainer trainer(model, text, listed, workers);
  for (size_t pass = 0; pass < schedule.passes; ++pass) {
    trainer.pass(pass < schedule.warm_up, schedule.least_weight, hash_step(seed, pass));
  }
  for (size_t pair = 0; pair + listed < text.size(); ++pair) model.learned.push_back(text.fingerprint(pair));
  std::ranges::sort(model.learned);
}

}  // namespace jtr::alignment
