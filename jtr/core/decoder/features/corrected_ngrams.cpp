// Rewards the bigrams and trigrams that corrections have, in the manner of a cache language model.
#include "decoder/corrections.h"
#include "decoder/features/features.h"

namespace jtr {
namespace {

// The state: the hash of the last word, and that of the last two if the corrections have them.
class CorrectedNgrams : public CopyableFeature<CorrectedNgrams> {
 public:
  explicit CorrectedNgrams(std::shared_ptr<const Corrections> corrections) : corrections_(std::move(corrections)) {}
  size_t value_count() const override { return 2; }
  size_t slot_count() const override { return 2; }

  // Options are cached, so nothing here may depend on what has been learned.
  void prepare(const Candidate& candidate, RecordWriter& record, Scores&) override {
    for (std::string_view word : candidate.pair.target) record.add(Corrections::hash_of(word));
  }

  void start(int, Slot*) override {
    usual_ = {corrections_->bigrams().repeat_rate(), corrections_->trigrams().repeat_rate()};
  }

  // Each word pays the usual rate, or many corrections would reward any word, and so make translations longer.
  void extend(const Step&, Prepared prepared, Slot* state, Scores& scores) override {
    const auto words = prepared.items<uint32_t>();
    float bigrams = 0, trigrams = 0;
    for (const uint32_t word : words) {
      const uint32_t bigram = NgramCounts::extended(state[0], word);
      const bool is_known = corrections_->bigrams().contains(bigram);
      bigrams += is_known;
      trigrams += is_known && state[1] && corrections_->trigrams().contains(NgramCounts::extended(state[1], word));
      state[0] = word;
      state[1] = is_known ? bigram : 0;
    }
    add(scores, 0, bigrams - usual_[0] * static_cast<float>(words.size()));
    add(scores, 1, trigrams - usual_[1] * static_cast<float>(words.size()));
  }

 private:
  std::shared_ptr<const Corrections> corrections_;
  std::array<float, 2> usual_{};
};

}  // namespace

SharedFeature corrected_ngrams(std::shared_ptr<const Corrections> corrections) {
  return std::make_shared<CorrectedNgrams>(std::move(corrections));
}

}  // namespace jtr
