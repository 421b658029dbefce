// One thread's features, with their weights and the places of their states.
#pragma once

#include <memory>
#include <stdexcept>
#include <vector>

#include "decoder/feature.h"

namespace jtr {

class FeatureSet {
 public:
  FeatureSet(const std::vector<std::shared_ptr<Feature>>& prototypes, std::vector<float> weights)
      : weights_(std::move(weights)) {
    size_t values = 0;
    for (const auto& prototype : prototypes) values += prototype->value_count();
    if (values != weights_.size()) throw std::invalid_argument("one weight is needed for each feature value");
    values = 0;
    for (const auto& prototype : prototypes) {
      Feature* feature = all_.emplace_back(prototype->clone()).get();
      feature->place(all_.size() - 1, values, weights_.data());
      values += feature->value_count();
      (feature->context_free() ? context_free_ : contextual_).push_back({feature, all_.size() - 1, slots_});
      slots_ += feature->slot_count();
    }
  }

  const std::vector<std::unique_ptr<Feature>>& all() const { return all_; }
  size_t value_count() const { return weights_.size(); }
  size_t slot_count() const { return slots_; }

  void start(int sentence_length, Slot* state) {
    for (const Placed& placed : contextual_) placed.feature->start(sentence_length, state + placed.slot);
  }
  float rest_cost(const Origin& at) {
    float cost = 0;
    for (const Placed& placed : contextual_) cost += placed.feature->rest_cost(at);
    return cost;
  }
  void estimate_moves(const Origin& from, const Slot* state, float* estimates) {
    for (const Placed& placed : contextual_) placed.feature->estimate_moves(from, state + placed.slot, estimates);
  }
  // For the search, which needs only totals.
  void extend_all(std::span<Attempt> attempts) {
    for (const Placed& placed : contextual_) placed.feature->extend_all(attempts, placed.slot);
    for (Attempt& attempt : attempts) attempt.scores.total += attempt.option.fixed;
  }
  void add_values(const Step& step, const Option& option, Slot* state, Scores& scores) {
    for (const auto* features : {&contextual_, &context_free_}) {
      for (const Placed& placed : *features) {
        placed.feature->extend(step, option.prepared(placed.index), state + placed.slot, scores);
      }
    }
  }
  void finish(const Slot* state, Scores& scores) {
    for (const Placed& placed : contextual_) placed.feature->finish(state + placed.slot, scores);
  }

 private:
  struct Placed {
    Feature* feature;
    size_t index;
    size_t slot;
  };

  std::vector<float> weights_;
  std::vector<std::unique_ptr<Feature>> all_;
  std::vector<Placed> contextual_, context_free_;
  size_t slots_ = 0;
};

}  // namespace jtr
