// A source phrase with all its translations, and the record that stores them. `docs/formats.md` describes it.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "corpus/aligned_corpus.h"
#include "packing.h"
#include "phrases/extraction.h"

namespace jtr {

inline constexpr size_t kPairScores = 4;
// How often each orientation was seen, backward and then forward; or the logs of their probabilities.
template <class Value>
using ByOrientation = std::array<Value, 2 * kOrientations>;

// What training found for a pair. A table that was scored elsewhere has arrays of scores instead.
struct PairStatistics {
  uint32_t count, target_count;
  float lexical_source, lexical_target;  // the logs of lex(source | target) and lex(target | source)
  ByOrientation<uint32_t> orientations;

  // The logs of p(source | target), lex(source | target), p(target | source) and lex(target | source).
  std::array<float, kPairScores> scores(uint32_t source_count) const;
  ByOrientation<float> reordering() const;
};

struct Entry {
  std::span<const WordId> target;
  std::span<const uint32_t> link_codes;  // source + target * the group's `link_stride`
};

struct Group {
  std::span<const WordId> source;
  std::vector<Entry> entries;
  uint64_t first_entry = 0;  // its row in arrays of scores
  uint32_t source_count = 0;
  std::vector<PairStatistics> statistics;  // for each entry, or none

  void links(size_t entry, std::vector<Link>& into) const;
  void unpack(ByteReader record, size_t size, bool has_statistics);
  // Parses `numbers` as a record of version 1 of the format.
  void parse_plain();

  uint32_t link_stride = 1;
  std::vector<uint32_t> numbers;  // what the spans above point into
  std::vector<uint8_t> block;     // as read from the file
};

// Builds one group's record.
class RecordPacker {
 public:
  void begin(std::span<const WordId> source);
  void add_entry(std::span<const WordId> target, std::span<const Link> links);
  // In a table with statistics, these follow `begin` and each `add_entry`.
  void add_source_count(size_t count) { add_varint(bytes_, count); }
  void add_statistics(const PairStatistics& statistics);

  std::span<const uint8_t> bytes() const { return bytes_; }
  size_t entries() const { return entries_; }

 private:
  void add_phrase(std::span<const WordId> words);

  std::vector<uint8_t> bytes_;
  size_t entries_ = 0, source_length_ = 0;
};

}  // namespace jtr
