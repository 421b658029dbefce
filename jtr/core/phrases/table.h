// A stored table of phrase pairs. `docs/formats.md` describes its arrays.
#pragma once

#include <span>
#include <vector>

#include "array_io.h"
#include "hashing.h"
#include "phrases/group.h"

namespace jtr {

inline uint32_t phrase_key(std::span<const WordId> source) { return static_cast<uint32_t>(hash_ids(source) >> 32); }

// Where a block of groups starts in "records", and the number of entries before it.
struct BlockStart {
  uint64_t record;
  uint64_t entry;
};

// Finished groups, which must come in order of `phrase_key`.
struct PackedGroups {
  void add(std::span<const WordId> source, const RecordPacker& record);

  std::vector<uint32_t> keys;
  std::vector<BlockStart> sizes;  // of each group
  std::vector<uint8_t> records;
};

// Writes the arrays "keys", "starts" and "records".
class TableWriter {
 public:
  explicit TableWriter(const ArraySink& sink) : sink_(sink) {}
  void write(const PackedGroups& groups);
  // Returns the number of entries.
  uint64_t finish();

 private:
  const ArraySink& sink_;
  BlockStart end_{};
  size_t groups_ = 0;
};

// Stores pairs that were scored elsewhere. Returns, for each entry, its line in `pairs`.
std::vector<uint32_t> pack_pairs(const AlignedCorpus& pairs, const ArraySink& sink);

enum class RecordFormat { kPlain, kPacked, kPackedWithStatistics };  // plain in version 1

class PhraseTable {
 public:
  // `keys` must outlive the table.
  PhraseTable(Vocabulary source, Vocabulary target, size_t max_length, RecordFormat format,
              std::span<const uint32_t> keys, StoredArray starts, StoredArray records);

  const Vocabulary& source_words() const { return source_words_; }
  const Vocabulary& target_words() const { return target_words_; }
  size_t max_length() const { return max_length_; }
  size_t groups() const { return keys_.size(); }
  bool may_hold(std::span<const WordId> source) const;
  bool find(std::span<const WordId> source, Group& group) const;
  void read(size_t index, Group& group) const;

 private:
  size_t first_with_key(uint32_t key) const;
  void read_plain(size_t index, Group& group) const;

  Vocabulary source_words_, target_words_;
  size_t max_length_;
  RecordFormat format_;
  std::span<const uint32_t> keys_;
  StoredArray starts_, records_;
};

}  // namespace jtr
