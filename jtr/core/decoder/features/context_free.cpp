// Features whose values a phrase pair has by itself.
#include <algorithm>

#include "decoder/features/characters.h"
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

class OfferedValues : public ContextFree<OfferedValues> {
 public:
  OfferedValues(size_t first, size_t width) : first_(first), width_(width) {}
  size_t value_count() const override { return width_; }
  float value(const Candidate& candidate, size_t index) const {
    return first_ + index < candidate.offered_values.size() ? candidate.offered_values[first_ + index] : 0;
  }

 private:
  size_t first_, width_;
};

struct WordPenalty : ContextFree<WordPenalty> {
  float rough_estimate(const Candidate& candidate) override { return weight(0) * value(candidate, 0); }
  size_t value_count() const override { return 1; }
  static float value(const Candidate& candidate, size_t) { return -static_cast<float>(candidate.pair.target.size()); }
};

// The length of the text itself, however its words are cut.
struct TextLength : ContextFree<TextLength> {
  // In these units a word has about one, so tuning moves both weights at the same pace.
  static constexpr float kCharactersPerUnit = 5;

  float rough_estimate(const Candidate& candidate) override {
    return weight(0) * value(candidate, 0) + weight(1) * value(candidate, 1);
  }
  size_t value_count() const override { return 2; }
  static float value(const Candidate& candidate, size_t index) {
    float length = 0;
    for (std::string_view word : candidate.pair.target) {
      if (index == 0) for_each_character(word, [&](std::string_view) { length += 1 / kCharactersPerUnit; });
      if (index == 1) length += !continues_word(word);
    }
    return length;
  }
};

struct PhrasePenalty : ContextFree<PhrasePenalty> {
  size_t value_count() const override { return 1; }
  static float value(const Candidate&, size_t) { return 1; }
};

}  // namespace

SharedFeature pair_scores(std::vector<StoredRows> columns, size_t width) {
  return std::make_shared<PairScores>(std::move(columns), width);
}
SharedFeature offered_values(size_t first, size_t width) { return std::make_shared<OfferedValues>(first, width); }
SharedFeature word_penalty() { return std::make_shared<WordPenalty>(); }
SharedFeature text_length() { return std::make_shared<TextLength>(); }
SharedFeature phrase_penalty() { return std::make_shared<PhrasePenalty>(); }

}  // namespace jtr
