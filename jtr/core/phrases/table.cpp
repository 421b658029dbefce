#include "phrases/table.h"

#include <algorithm>
#include <numeric>

#include "phrases/extraction.h"

namespace jtr {

void GroupPacker::begin_group(std::span<const WordId> source) {
  keys_.push_back(phrase_key(source));
  starts_.push_back({records_.size(), entries_});
  records_.push_back(static_cast<uint32_t>(source.size()));
  records_.insert(records_.end(), source.begin(), source.end());
}

void GroupPacker::add_entry(std::span<const WordId> target, std::span<const Link> links) {
  ++entries_;
  records_.push_back(static_cast<uint32_t>(target.size() | links.size() << 16));
  records_.insert(records_.end(), target.begin(), target.end());
  for (const Link link : links) records_.push_back(link.source | uint32_t{link.target} << 16);
}

void GroupPacker::write(const ArraySink& sink, GroupStart& end) {
  for (GroupStart& start : starts_) start = {start.record + end.record, start.entry + end.entry};
  end = {end.record + records_.size(), end.entry + entries_};
  append_array(sink, "keys", keys_);
  append_array(sink, "starts", starts_);
  append_array(sink, "records", records_);
}

std::vector<uint32_t> pack_pairs(const AlignedCorpus& pairs, const ArraySink& sink) {
  std::vector<uint32_t> keys, lines(pairs.size());
  for (size_t line = 0; line < pairs.size(); ++line) keys.push_back(phrase_key(pairs.source[line]));
  std::iota(lines.begin(), lines.end(), 0);
  std::ranges::stable_sort(lines, [&](uint32_t a, uint32_t b) {
    return keys[a] != keys[b] ? keys[a] < keys[b]
                              : std::ranges::lexicographical_compare(pairs.source[a], pairs.source[b]);
  });
  GroupPacker packer;
  for (size_t rank = 0; rank < lines.size(); ++rank) {
    const auto source = pairs.source[lines[rank]];
    if (!rank || !std::ranges::equal(source, pairs.source[lines[rank - 1]])) packer.begin_group(source);
    packer.add_entry(pairs.target[lines[rank]], pairs.links[lines[rank]]);
  }
  GroupStart end{};
  packer.write(sink, end);
  GroupPacker::close(sink, end);
  return lines;
}

PhraseTable::PhraseTable(Vocabulary source, Vocabulary target, size_t max_length, std::span<const uint32_t> keys,
                         StoredArray starts, StoredArray records)
    : source_words_(std::move(source)),
      target_words_(std::move(target)),
      max_length_(max_length),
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
  starts_.read(index, 2, group.bounds);
  const GroupStart begin = group.bounds[0], end = group.bounds[1];
  records_.read(begin.record, end.record - begin.record, group.record);
  std::span<const uint32_t> rest = group.record;
  const auto take = [&](size_t count) {
    if (count > rest.size()) fail_corrupt_model();
    const auto taken = rest.first(count);
    rest = rest.subspan(count);
    return taken;
  };
  group.source = take(take(1)[0]);
  group.first_entry = begin.entry;
  group.entries.clear();
  while (!rest.empty()) {
    const uint32_t sizes = take(1)[0];
    const auto target = take(sizes & 0xFFFF);
    const auto links = take(sizes >> 16);
    for (uint32_t link : links) {
      if ((link & 0xFFFF) >= group.source.size() || link >> 16 >= target.size()) fail_corrupt_model();
    }
    group.entries.push_back({target, links});
  }
  if (group.entries.empty() || group.entries.size() != end.entry - begin.entry) fail_corrupt_model();
}

}  // namespace jtr
