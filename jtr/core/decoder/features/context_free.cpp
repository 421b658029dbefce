// Features whose values a phrase pair has by itself.
#include <algorithm>

#include "decoder/features/features.h"

namespace jtr {
namespace {

template <class Derived>
class ContextFree : public CopyableFeature<Derived> {
 public:
  size_t slot_count() const override { return 0; }
  bool context_free() const override { return true; }

  void prepare(const Candidate& candidate, RecordWriter& record, Scores& estimate) override {
    for (size_t index = 0; index < this->value_count(); ++index) {
      const float amount = static_cast<Derived&>(*this).value(candidate, index);
      record.add(amount);
      this->add(estimate, index, amount);
    }
  }

  void extend(const Step&, Prepared prepared, Slot*, Scores& scores) override {
    const auto values = prepared.items<float>();
    for (size_t index = 0; index < values.size(); ++index) this->add(scores, index, values[index]);
  }
};

class PairScores : public ContextFree<PairScores> {
 public:
  PairScores(std::vector<StoredRows> columns, size_t width) : columns_(std::move(columns)), width_(width) {}
  size_t value_count() const override { return width_; }

  void load_rows(size_t table, const Group& group, std::span<float> ranking) override {
    if (const StoredRows& stored = columns_.at(table)) {
      stored->read(group.first_entry * width_, ranking.size() * width_, rows_);
    } else {
      rows_.clear();
      for (const PairStatistics& pair : group.statistics) {
        for (float score : pair.scores(group.source_count)) rows_.push_back(score);
      }
      if (rows_.size() != ranking.size() * width_) fail_corrupt_model();
    }
    for (size_t row = 0; row < ranking.size(); ++row) {
      for (size_t index = 0; index < width_; ++index) ranking[row] += weight(index) * rows_[row * width_ + index];
      if (ranking[row] != ranking[row]) fail_corrupt_model();
    }
  }

  float value(const Candidate& candidate, size_t index) const {
    return candidate.row ? rows_[*candidate.row * width_ + index] : 0;
  }

 private:
  std::vector<StoredRows> columns_;
  size_t width_;
  std::vector<float> rows_;
};

class UnknownWordBackoff : public ContextFree<UnknownWordBackoff> {
 public:
  explicit UnknownWordBackoff(size_t width) : width_(width) {}
  size_t value_count() const override { return width_; }
  static float value(const Candidate& candidate, size_t index) {
    return index < candidate.backoff_values.size() ? candidate.backoff_values[index] : 0;
  }

 private:
  size_t width_;
};

struct WordPenalty : ContextFree<WordPenalty> {
  float rough_estimate(const Candidate& candidate) override { return weight(0) * value(candidate, 0); }
  size_t value_count() const override { return 1; }
  static float value(const Candidate& candidate, size_t) { return -static_cast<float>(candidate.pair.target.size()); }
};

struct PhrasePenalty : ContextFree<PhrasePenalty> {
  size_t value_count() const override { return 1; }
  static float value(const Candidate&, size_t) { return 1; }
};

}  // namespace

SharedFeature pair_scores(std::vector<StoredRows> columns, size_t width) {
  return std::make_shared<PairScores>(std::move(columns), width);
}
SharedFeature unknown_word_backoff(size_t width) { return std::make_shared<UnknownWordBackoff>(width); }
SharedFeature word_penalty() { return std::make_shared<WordPenalty>(); }
SharedFeature phrase_penalty() { return std::make_shared<PhrasePenalty>(); }

}  // namespace jtr
