// The prior of the stand-alone OSM system: a target language model that sees only the target words
// of the operations that the operation model matched.
#include <algorithm>

#include "decoder/features/features.h"
#include "decoder/features/operation_ids.h"
#include "decoder/features/phrase_tokens.h"

namespace jtr {
namespace {

struct PriorOperation {
  WordId id;
  int16_t source;
  uint16_t target_words;
};

// Unpacked from four 32-bit slots and one for the cursor.
struct Histories {
  NgramState operations = kNoHistory;
  NgramState words = kNoHistory;
  uint64_t lengths = 0;  // the target words of each recent operation, the latest in the lowest bits
};

class PriorModel : public CopyableFeature<PriorModel> {
 public:
  PriorModel(const NgramModel& prior, const NgramModel& operations)
      : prior_(prior), operations_(operations), scorer_(prior), operation_names_(operations), ids_(operations) {}
  size_t value_count() const override { return 1; }
  size_t slot_count() const override { return kCursor + 1; }

  void prepare(const Candidate& candidate, RecordWriter& record, Scores& estimate) override {
    plan_.make(candidate.pair);
    script_.clear();
    words_.clear();
    for (const PlannedOperation& planned : plan_.operations()) {
      script_.push_back({ids_.translating(operation_names_, plan_, planned, candidate.pair, candidate.unknown),
                         static_cast<int16_t>(planned.source), static_cast<uint16_t>(plan_.target_words(planned))});
    }
    for (std::string_view word : candidate.pair.target) words_.push_back(prior_.id(word));
    const int size = static_cast<int>(candidate.pair.source.size());
    Histories alone;
    cursor_ = {};
    add(estimate, 0, play(script_, words_, {0, size, 0, size, {}}, alone));
    record.add(static_cast<uint32_t>(script_.size()));
    record.add_all<PriorOperation>(script_);
    record.add_all<WordId>(words_);
  }

  void start(int, Slot* state) override {
    const Histories start{operations_.start(), prior_.start(), operations_.start() ? 1U : 0U};  // <s> is one word
    std::memcpy(state, &start, sizeof(start));
  }

  void extend(const Step& step, Prepared prepared, Slot* state, Scores& scores) override {
    const auto script = prepared.items<PriorOperation>(sizeof(uint32_t)).first(prepared.header<uint32_t>());
    Histories histories = unpack(state);
    step.from.coverage.copy_to(cursor_.covered);
    cursor_.position = static_cast<int>(state[kCursor]);
    add(scores, 0, play(script, prepared.items<WordId>(sizeof(uint32_t) + script.size_bytes()), step.span, histories));
    std::memcpy(state, &histories, sizeof(histories));
    state[kCursor] = static_cast<Slot>(cursor_.position);
  }

  void finish(const Slot* state, Scores& scores) override {
    Histories histories = unpack(state);
    add(scores, 0, kLog10ToNatural * generate(kSentenceEnd, {&kSentenceEnd, 1}, histories));
  }

 private:
  static constexpr size_t kCursor = sizeof(Histories) / sizeof(Slot);
  static constexpr size_t kLengthBits = 4;
  static constexpr uint64_t kLongest = (1 << kLengthBits) - 1;  // more than any model looks back

  static Histories unpack(const Slot* state) { return {state[0], state[1], read_lengths(state + 2)}; }
  static uint64_t read_lengths(const Slot* slots) {
    uint64_t lengths = 0;
    std::memcpy(&lengths, slots, sizeof(lengths));
    return lengths;
  }

  float play(std::span<const PriorOperation> script, std::span<const WordId> words, const Span& span,
             Histories& histories) {
    float probability = 0;
    for (const PriorOperation& operation : script) {
      if (operation.source != kNone) {
        cursor_.generate(span.position(operation.source),
                         [&](Reordering kind, size_t back) { generate(ids_.reordering(kind, back), {}, histories); });
      }
      probability += generate(operation.id, words.first(operation.target_words), histories);
      words = words.subspan(operation.target_words);
    }
    return probability * kLog10ToNatural;
  }

  float generate(WordId operation, std::span<const WordId> words, Histories& histories) {
    float unused = 0, probability = 0;
    const uint32_t matched = operations_.trie().match(histories.operations, operation, unused);
    shorten(histories, operations_.length(matched) - 1);
    for (WordId word : words) probability += advance(scorer_, histories.words, word);
    histories.lengths = histories.lengths << kLengthBits | std::min<uint64_t>(words.size(), kLongest);
    histories.operations = operations_.trie().state_after(matched);
    shorten(histories, operations_.length(histories.operations));
    return probability;
  }

  // Forgets all but the target words of the last `operations` operations.
  void shorten(Histories& histories, size_t operations) const {
    histories.lengths &= (uint64_t{1} << kLengthBits * operations) - 1;
    size_t words = 0;
    for (uint64_t rest = histories.lengths; rest; rest >>= kLengthBits) words += rest & kLongest;
    while (prior_.length(histories.words) > words) histories.words = prior_.trie().suffix(histories.words);
  }

  const NgramModel& prior_;
  const NgramModel& operations_;
  NgramScorer scorer_, operation_names_;
  OperationIds ids_;
  OsmPlan plan_;
  OsmCursor cursor_;
  std::vector<PriorOperation> script_;
  std::vector<WordId> words_;
};

}  // namespace

SharedFeature prior_model(const NgramModel& prior, const NgramModel& operations) {
  return std::make_shared<PriorModel>(prior, operations);
}

}  // namespace jtr
