// Rewards the bigrams that corrections have and the language model lacks.
#include <utility>

#include "decoder/corrections.h"
#include "decoder/features/features.h"

namespace jtr {
namespace {

// The state is the hash of the last word.
class CorrectedNgrams : public CopyableFeature<CorrectedNgrams> {
 public:
  explicit CorrectedNgrams(std::shared_ptr<const Corrections> corrections) : corrections_(std::move(corrections)) {}
  size_t value_count() const override { return 1; }
  size_t slot_count() const override { return 1; }

  // Options are cached, so nothing here may depend on what has been learned. The language model has the bigrams
  // inside a pair of the table, so of those only the first word and the last are kept.
  void prepare(const Candidate& candidate, RecordWriter& record, Scores&) override {
    const auto& words = candidate.pair.target;
    if (words.empty()) return;
    record.add(BigramGains::hash_of(words.back()));
    for (size_t index = 0; index < (candidate.row ? 1 : words.size()); ++index)
      record.add(BigramGains::hash_of(words[index]));
  }

  void start(int, Slot* state) override { *state = BigramGains::kStart; }

  void extend(const Step&, Prepared prepared, Slot* state, Scores& scores) override {
    const auto hashes = prepared.items<uint32_t>();
    if (hashes.empty()) return;
    uint32_t previous = std::exchange(*state, hashes[0]);
    for (const uint32_t word : hashes.subspan(1)) {
      if (const float gain = bigrams_.gain(std::exchange(previous, word), word); gain > 0) add(scores, 0, gain);
    }
  }

 private:
  std::shared_ptr<const Corrections> corrections_;
  const BigramGains& bigrams_ = corrections_->bigrams();
};

}  // namespace

SharedFeature corrected_ngrams(std::shared_ptr<const Corrections> corrections) {
  return std::make_shared<CorrectedNgrams>(std::move(corrections));
}

}  // namespace jtr
