#include "decoder/option_builder.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "decoder/correction_values.h"

namespace jtr {
namespace {

// A frequent word has thousands of translations. The table's own scores choose this many times the
// limit, and the language models choose among those, so the other models see few.
constexpr size_t kShortlistFactor = 15;
// A phrase with fewer translations is rare, and quick to prepare again.
constexpr size_t kLeastOptionsCached = 3;
constexpr size_t kLeastPlacesCached = 4;  // likewise for a phrase of the corrections

template <class Items, class Less>
void keep_best(Items& items, size_t limit, Less less) {
  if (items.size() <= limit) return;
  std::ranges::nth_element(items, items.begin() + static_cast<ptrdiff_t>(limit), less);
  items.resize(limit);
}

// A pair of the corrections, with what the table knows of it.
struct Proposal {
  const CorrectedPair& pair;
  std::vector<WordId> target;  // the table's ids, and after them the corrections'
  std::optional<size_t> row;
  Evidence evidence;
};

// `listed` is the table's group for the same source, or null. `total` is how often the corrections have that source.
Proposal propose(const CorrectedPair& pair, int total, size_t source_size, const Group* listed,
                 const Vocabulary& table_words, const Vocabulary& corrected_words) {
  std::vector<WordId> target;
  for (const WordId word : pair.target) {
    const WordId id = table_words.find(corrected_words.word(word));
    target.push_back(id == kNoWord ? static_cast<WordId>(table_words.size() + word) : id);
  }
  std::optional<size_t> found;
  uint32_t listed_count = 0, listed_total = 0;
  for (size_t row = 0; listed && row < listed->entries.size(); ++row) {
    const uint32_t count = listed->statistics.empty() ? 1 : listed->statistics[row].count;
    listed_total += count;
    if (!found && std::ranges::equal(listed->entries[row].target, target)) found = row, listed_count = count;
  }
  return {pair, std::move(target), found, Evidence(pair, source_size, listed_count, listed_total, total)};
}

}  // namespace

void OptionCache::Shard::add(uint64_t key, const SharedOptions& list, size_t capacity) {
  if (recent_bytes > capacity) {
    older = std::exchange(recent, {});
    recent_bytes = 0;
  }
  recent[key] = list;
  recent_bytes += sizeof(OptionList) + list->records.size() + list->options.size() * sizeof(Option);
}

SharedOptions OptionCache::find(uint64_t key, std::span<const WordId> source) {
  Shard& shard = shards_[key % kShards];
  const std::lock_guard lock(shard.mutex);
  SharedOptions list;
  if (const auto recent = shard.recent.find(key); recent != shard.recent.end()) {
    list = recent->second;
  } else if (const auto older = shard.older.find(key); older != shard.older.end()) {
    list = older->second;
    shard.add(key, list, capacity_);
  }
  return list && std::ranges::equal(list->source, source) ? list : nullptr;
}

void OptionCache::add(uint64_t key, const SharedOptions& list) {
  Shard& shard = shards_[key % kShards];
  const std::lock_guard lock(shard.mutex);
  shard.add(key, list, capacity_);
}

SharedOptions OptionBuilder::best(size_t table, std::span<const WordId> source, size_t limit) {
  if (!tables_[table]->may_hold(source)) return nullptr;
  const uint64_t key = hash_ids(source) * 2 + table;
  if (SharedOptions known = cache_.find(key, source)) return known;
  if (!load(table, source)) return nullptr;
  rows_.resize(group_.entries.size());
  std::iota(rows_.begin(), rows_.end(), 0);
  const auto better = [&](size_t a, size_t b) {
    return ranking_[a] != ranking_[b] ? ranking_[a] > ranking_[b] : a < b;
  };
  if (rows_.size() > limit && !settings_.rank_options_by_all) {
    keep_best(rows_, kShortlistFactor * limit, better);
    for (size_t row : rows_) {
      spell_words(group_.entries[row].target, tables_[table]->target_words(), candidate_.pair.target);
      for (const auto& feature : features_.all()) ranking_[row] += feature->rough_estimate(candidate_);
    }
    keep_best(rows_, limit, better);
    std::ranges::sort(rows_);
  }
  for (size_t row : rows_) draft_entry(table, row);
  keep_best(drafts_, limit,
            [](const Draft& a, const Draft& b) { return a.rank != b.rank ? a.rank > b.rank : a.offset < b.offset; });
  const SharedOptions list = publish(source);
  if (group_.entries.size() >= kLeastOptionsCached) cache_.add(key, list);
  return list;
}

SharedOptions OptionBuilder::listed(std::span<const WordId> source, std::span<const WordId> target) {
  if (!load(0, source)) return nullptr;
  for (size_t row = 0; row < group_.entries.size(); ++row) {
    if (!std::ranges::equal(group_.entries[row].target, target)) continue;
    draft_entry(0, row);
    return publish(source);
  }
  return nullptr;
}

SharedOptions OptionBuilder::unlisted(const AlignedPair& pair, std::span<const WordId> target, bool unknown,
                                      std::span<const float> offered_values) {
  candidate_ = {pair, std::nullopt, unknown, offered_values};
  draft(target);
  return publish({});
}

SharedOptions OptionBuilder::corrected(const Corrections& corrections, std::span<const WordId> theirs,
                                       std::span<const WordId> source) {
  const Corrections::Phrase* phrase = corrections.find(theirs);
  if (!phrase) return nullptr;
  const std::array<WordId, 2> identity{kNoWord, phrase->version};
  const bool is_cached = phrase->places.size() >= kLeastPlacesCached;
  if (SharedOptions known = is_cached ? cache_.find(hash_ids(identity), identity) : nullptr) return known;

  int total = 0;
  const std::vector<CorrectedPair> pairs = corrections.translations(*phrase, total);
  const bool is_listed = !std::ranges::count(source, kNoWord) && tables_[0]->find(source, group_);
  std::vector<Proposal> proposals;
  for (const CorrectedPair& pair : pairs) {
    Proposal proposal = propose(pair, total, source.size(), is_listed ? &group_ : nullptr, tables_[0]->target_words(),
                                corrections.words());
    if (proposal.evidence.is_worth_an_option()) proposals.push_back(std::move(proposal));
  }

  // Most phrases get no option, and few need the table's own to be compared with.
  const auto is_deliberate = [](const Proposal& each) { return each.evidence.is_deliberate(); };
  const SharedOptions rivals =
      is_listed && std::ranges::any_of(proposals, is_deliberate) ? best(0, source, settings_.options) : nullptr;
  if (std::ranges::any_of(proposals, [](const Proposal& each) { return each.row.has_value(); })) load(0, source);
  spell_words(theirs, corrections.words(), candidate_.pair.source);
  for (const auto& [pair, target, row, evidence] : proposals) {
    spell_words(pair.target, corrections.words(), candidate_.pair.target);
    candidate_.pair.links = pair.links;
    candidate_.row = row;
    candidate_.unknown = false;
    float handicap = 0;
    if (rivals && evidence.is_deliberate()) {
      candidate_.offered_values = {};
      draft(target);
      handicap = std::max(0.0F, rivals->options[0].estimate - drafts_.back().option.estimate);
      drafts_.pop_back();
    }
    const auto values = evidence.values(handicap);
    candidate_.offered_values = values;
    draft(target);
  }
  const SharedOptions list = publish(identity);
  if (is_cached) cache_.add(hash_ids(identity), list);
  return list;
}

bool OptionBuilder::load(size_t table, std::span<const WordId> source) {
  if (!tables_[table]->find(source, group_)) return false;
  ranking_.assign(group_.entries.size(), 0);
  for (const auto& feature : features_.all()) feature->load_rows(table, group_, ranking_);
  spell_words(source, tables_[table]->source_words(), candidate_.pair.source);
  candidate_.unknown = false;
  candidate_.offered_values = {};
  return true;
}

void OptionBuilder::draft_entry(size_t table, size_t row) {
  const Entry& entry = group_.entries[row];
  spell_words(entry.target, tables_[table]->target_words(), candidate_.pair.target);
  group_.links(row, candidate_.pair.links);
  candidate_.row = row;
  draft(entry.target);
}

void OptionBuilder::draft(std::span<const WordId> target) {
  const size_t offset = records_.size();
  RecordWriter record(records_, features_.all().size());
  record.add_all(target);
  record.end_section();
  record.add_all<Link>(candidate_.pair.links);
  record.end_section();
  const bool penalised = candidate_.unknown && candidate_.offered_values.empty();
  Scores fixed{penalised ? settings_.unknown_word_score : 0}, contextual;
  for (const auto& feature : features_.all()) {
    feature->prepare(candidate_, record, feature->context_free() ? fixed : contextual);
    record.end_section();
  }
  const float estimate = fixed.total + contextual.total + contextual.rest;
  if (!std::isfinite(estimate)) fail_corrupt_model();
  drafts_.push_back({fixed.total + contextual.total, {estimate, fixed.total, penalised, nullptr}, offset});
}

SharedOptions OptionBuilder::publish(std::span<const WordId> source) {
  std::ranges::sort(drafts_, [](const Draft& a, const Draft& b) {
    return a.option.estimate != b.option.estimate ? a.option.estimate > b.option.estimate : a.offset < b.offset;
  });
  const size_t features = features_.all().size();
  size_t bytes = 0;
  for (Draft& draft : drafts_) {
    draft.option.record = &records_[draft.offset];
    bytes += draft.option.bytes(features);
  }
  auto list = std::make_shared<OptionList>();
  list->source.assign(source.begin(), source.end());
  list->records.resize(bytes);
  list->options.reserve(drafts_.size());
  std::byte* free = list->records.data();
  for (const Draft& draft : drafts_) {
    list->options.push_back(draft.option);
    list->options.back().record = free;
    free = std::copy_n(draft.option.record, draft.option.bytes(features), free);
  }
  drafts_.clear();
  records_.clear();
  return list;
}

}  // namespace jtr
