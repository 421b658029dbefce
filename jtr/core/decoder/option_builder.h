// Turns table entries into ranked options, and remembers them for later sentences.
#pragma once

#include <algorithm>
#include <array>
#include <memory>
#include <mutex>
#include <unordered_map>

#include "decoder/corrections.h"
#include "decoder/feature_set.h"
#include "decoder/settings.h"
#include "phrases/table.h"

namespace jtr {

struct OptionList {
  std::vector<WordId> source;
  std::vector<Option> options;  // the best estimate first
  std::vector<std::byte> records;
};
using SharedOptions = std::shared_ptr<const OptionList>;

// Shared by the threads, and of bounded size. Lists that go unused for long are dropped.
class OptionCache {
 public:
  // A larger table has more phrases that are worth keeping.
  explicit OptionCache(size_t source_phrases)
      : capacity_(std::clamp<size_t>(8 * source_phrases, 4 << 20, 128 << 20) / kShards) {}

  SharedOptions find(uint64_t key, std::span<const WordId> source);
  void add(uint64_t key, const SharedOptions& list);

 private:
  static constexpr size_t kShards = 16;

  struct Shard {
    std::mutex mutex;
    std::unordered_map<uint64_t, SharedOptions> recent, older;
    size_t recent_bytes = 0;

    void add(uint64_t key, const SharedOptions& list, size_t capacity);
  };
  size_t capacity_;  // of a shard's recent lists, in bytes
  std::array<Shard, kShards> shards_;
};

class OptionBuilder {
 public:
  OptionBuilder(std::vector<const PhraseTable*> tables, const SearchSettings& settings, FeatureSet& features,
                OptionCache& cache)
      : tables_(std::move(tables)), settings_(settings), features_(features), cache_(cache) {}

  // The `limit` best translations of a source phrase, or null.
  SharedOptions best(size_t table, std::span<const WordId> source, size_t limit);
  // The first table's entry for this very pair, or null.
  SharedOptions listed(std::span<const WordId> source, std::span<const WordId> target);
  // A pair that is in no table. `target` holds the ids that stand for its words.
  SharedOptions unlisted(const AlignedPair& pair, std::span<const WordId> target, bool unknown,
                         std::span<const float> offered_values = {});
  // What corrections make of a source phrase, which is given in their ids and in the first table's.
  // A target word that the table lacks gets its id in the corrections, after the table's ids.
  SharedOptions corrected(const Corrections& corrections, std::span<const WordId> theirs,
                          std::span<const WordId> source);

 private:
  struct Draft {
    float rank;
    Option option;
    size_t offset;
  };

  bool load(size_t table, std::span<const WordId> source);
  void draft_entry(size_t table, size_t row);
  void draft(std::span<const WordId> target);
  SharedOptions publish(std::span<const WordId> source);

  std::vector<const PhraseTable*> tables_;
  const SearchSettings& settings_;
  FeatureSet& features_;
  OptionCache& cache_;
  Group group_;
  Candidate candidate_;
  std::vector<float> ranking_;
  std::vector<size_t> rows_;
  std::vector<Draft> drafts_;
  std::vector<std::byte> records_;
};

}  // namespace jtr
