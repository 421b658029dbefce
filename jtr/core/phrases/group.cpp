#include "phrases/group.h"

#include <algorithm>
#include <cmath>

namespace jtr {
namespace {

constexpr float kOrientationSmoothing = 0.5F;
// Most pairs occur once, and a code below this stands for their two orientations. Others hold a count.
constexpr uint32_t kSingletonCodes = kOrientations * kOrientations;
constexpr uint32_t kPlainLinkStride = 1 << 16;

PairStatistics read_statistics(ByteReader& record) {
  PairStatistics pair{};
  pair.target_count = record.varint();
  pair.lexical_source = record.real();
  pair.lexical_target = record.real();
  const uint32_t code = record.varint();
  if (code < kSingletonCodes) {
    pair.count = pair.orientations[code / kOrientations] = pair.orientations[kOrientations + code % kOrientations] = 1;
  } else {
    pair.count = code - kSingletonCodes;
    for (uint32_t& times : pair.orientations) times = record.varint();
  }
  return pair;
}

}  // namespace

std::array<float, kPairScores> PairStatistics::scores(uint32_t source_count) const {
  const auto log_share = [&](uint32_t total) {
    return std::log(static_cast<float>(count) / static_cast<float>(total));
  };
  return {log_share(target_count), lexical_source, log_share(source_count), lexical_target};
}

ByOrientation<float> PairStatistics::reordering() const {
  const float total = static_cast<float>(count) + kOrientations * kOrientationSmoothing;
  ByOrientation<float> logs;
  std::ranges::transform(orientations, logs.begin(), [&](uint32_t times) {
    return std::log((static_cast<float>(times) + kOrientationSmoothing) / total);
  });
  return logs;
}

void Group::links(size_t entry, std::vector<Link>& into) const {
  into.clear();
  for (uint32_t code : entries[entry].link_codes) {
    const uint32_t from = code % link_stride, to = code / link_stride;
    if (from >= source.size() || to >= entries[entry].target.size()) fail_corrupt_model();
    into.push_back({static_cast<uint16_t>(from), static_cast<uint16_t>(to)});
  }
}

void Group::unpack(ByteReader record, size_t size, bool has_statistics) {
  if (numbers.size() < record.size()) numbers.resize(record.size());  // each takes at least a byte
  uint32_t* free = numbers.data();
  const auto read_list = [&] {
    uint32_t* const first = free;
    for (uint32_t length = record.varint(); length > 0; --length) *free++ = record.varint();
    return std::span<const uint32_t>(first, free);
  };
  source = read_list();
  link_stride = static_cast<uint32_t>(source.size());
  source_count = has_statistics ? record.varint() : 0;
  entries.clear();
  statistics.clear();
  while (record.size()) {
    entries.push_back({read_list(), read_list()});
    if (has_statistics) statistics.push_back(read_statistics(record));
  }
  if (source.empty() || entries.empty() || entries.size() != size) fail_corrupt_model();
}

void Group::parse_plain() {
  std::span<const uint32_t> rest = numbers;
  const auto take = [&](size_t count) {
    if (count > rest.size()) fail_corrupt_model();
    const auto taken = rest.first(count);
    rest = rest.subspan(count);
    return taken;
  };
  source = take(take(1)[0]);
  link_stride = kPlainLinkStride;
  entries.clear();
  statistics.clear();
  while (!rest.empty()) {
    const uint32_t sizes = take(1)[0];
    entries.push_back({take(sizes & 0xFFFF), take(sizes >> 16)});
  }
}

void RecordPacker::add_phrase(std::span<const WordId> words) {
  add_varint(bytes_, words.size());
  for (WordId word : words) add_varint(bytes_, word);
}

void RecordPacker::begin(std::span<const WordId> source) {
  bytes_.clear();
  entries_ = 0;
  source_length_ = source.size();
  add_phrase(source);
}

void RecordPacker::add_entry(std::span<const WordId> target, std::span<const Link> links) {
  ++entries_;
  add_phrase(target);
  add_varint(bytes_, links.size());
  for (const Link link : links) add_varint(bytes_, link.source + link.target * source_length_);
}

void RecordPacker::add_statistics(const PairStatistics& statistics) {
  add_varint(bytes_, statistics.target_count);
  add_float(bytes_, statistics.lexical_source);
  add_float(bytes_, statistics.lexical_target);
  const auto& seen = statistics.orientations;
  if (statistics.count == 1) {
    const auto orientation = [&](size_t first) -> uint64_t { return seen[first + 1] + 2 * seen[first + 2]; };
    return add_varint(bytes_, orientation(0) * kOrientations + orientation(kOrientations));
  }
  add_varint(bytes_, kSingletonCodes + statistics.count);
  for (uint32_t times : seen) add_varint(bytes_, times);
}

}  // namespace jtr
