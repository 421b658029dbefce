#include "phrases/table.h"

#include <algorithm>
#include <numeric>

namespace jtr {
namespace {

// Most groups are a few dozen bytes, so several share an entry of "starts". Stored files depend on this.
constexpr size_t kGroupsPerBlock = 8;

}  // namespace

void PackedGroups::add(std::span<const WordId> source, const RecordPacker& record) {
  const size_t before = records.size();
  add_varint(records, record.bytes().size());
  add_varint(records, record.entries());
  records.insert(records.end(), record.bytes().begin(), record.bytes().end());
  keys.push_back(phrase_key(source));
  sizes.push_back({records.size() - before, record.entries()});
}

void TableWriter::write(const PackedGroups& groups) {
  std::vector<BlockStart> starts;
  for (const BlockStart size : groups.sizes) {
    if (groups_++ % kGroupsPerBlock == 0) starts.push_back(end_);
    end_ = {end_.record + size.record, end_.entry + size.entry};
  }
  append_array(sink_, "keys", groups.keys);
  append_array(sink_, "starts", starts);
  append_array(sink_, "records", groups.records);
}

uint64_t TableWriter::finish() {
  append_array(sink_, "starts", std::vector{end_});
  return end_.entry;
}

std::vector<uint32_t> pack_pairs(const AlignedCorpus& pairs, const ArraySink& sink) {
  std::vector<uint32_t> keys, lines(pairs.size());
  for (size_t line = 0; line < pairs.size(); ++line) keys.push_back(phrase_key(pairs.source[line]));
  std::iota(lines.begin(), lines.end(), 0);
  std::ranges::stable_sort(lines, [&](uint32_t a, uint32_t b) {
    return keys[a] != keys[b] ? keys[a] < keys[b]
                              : std::ranges::lexicographical_compare(pairs.source[a], pairs.source[b]);
  });
  PackedGroups groups;
  RecordPacker record;
  for (size_t rank = 0; rank < lines.size();) {
    const auto source = pairs.source[lines[rank]];
    record.begin(source);
    for (; rank < lines.size() && std::ranges::equal(source, pairs.source[lines[rank]]); ++rank) {
      record.add_entry(pairs.target[lines[rank]], pairs.links[lines[rank]]);
    }
    groups.add(source, record);
  }
  TableWriter writer(sink);
  writer.write(groups);
  writer.finish();
  return lines;
}

PhraseTable::PhraseTable(Vocabulary source, Vocabulary target, size_t max_length, RecordFormat format,
                         std::span<const uint32_t> keys, StoredArray starts, StoredArray records)
    : source_words_(std::move(source)),
      target_words_(std::move(target)),
      max_length_(max_length),
      format_(format),
      keys_(keys),
      starts_(std::move(starts)),
      records_(std::move(records)) {
  if (max_length < 1 || max_length > kMaxPhraseLength) fail_corrupt_model();
}

// Keys are spread evenly, so a key's value says about where it is.
size_t PhraseTable::first_with_key(uint32_t key) const {
  size_t low = static_cast<size_t>(uint64_t{key} * keys_.size() >> 32), high = low;
  for (size_t step = 64; low > 0 && keys_[low - 1] >= key; step *= 2) low -= std::min(low, step);
  for (size_t step = 64; high < keys_.size() && keys_[high] < key; step *= 2)
    high = std::min(keys_.size(), high + step);
  return static_cast<size_t>(std::lower_bound(keys_.data() + low, keys_.data() + high, key) - keys_.data());
}

bool PhraseTable::may_hold(std::span<const WordId> source) const {
  const uint32_t key = phrase_key(source);
  const size_t index = first_with_key(key);
  return index < keys_.size() && keys_[index] == key;
}

bool PhraseTable::find(std::span<const WordId> source, Group& group) const {
  const uint32_t key = phrase_key(source);
  for (size_t index = first_with_key(key); index < keys_.size() && keys_[index] == key; ++index) {
    read(index, group);
    if (std::ranges::equal(group.source, source)) return true;
  }
  return false;
}

void PhraseTable::read(size_t index, Group& group) const {
  if (format_ == RecordFormat::kPlain) return read_plain(index, group);
  const auto [begin, end] = starts_.item<std::array<BlockStart, 2>>(index / kGroupsPerBlock * sizeof(BlockStart));
  records_.read(begin.record, end.record - begin.record, group.block);
  ByteReader block(group.block);
  group.first_entry = begin.entry;
  for (size_t before = index % kGroupsPerBlock;; --before) {
    const uint32_t bytes = block.varint(), entries = block.varint();
    const ByteReader record(block.take(bytes));
    if (!before) return group.unpack(record, entries, format_ == RecordFormat::kPackedWithStatistics);
    group.first_entry += entries;
  }
}

void PhraseTable::read_plain(size_t index, Group& group) const {
  const auto [begin, end] = starts_.item<std::array<BlockStart, 2>>(index * sizeof(BlockStart));
  records_.read(begin.record, end.record - begin.record, group.numbers);
  group.first_entry = begin.entry;
  group.parse_plain();
  if (group.entries.empty() || group.entries.size() != end.entry - begin.entry) fail_corrupt_model();
}

}  // namespace jtr
