// A stored table of phrase pairs. `docs/formats.md` describes its arrays.
#pragma once

#include <span>
#include <vector>

#include "array_io.h"
#include "corpus/aligned_corpus.h"
#include "hashing.h"

namespace jtr {

inline uint32_t phrase_key(std::span<const WordId> source) { return static_cast<uint32_t>(hash_ids(source) >> 32); }

struct GroupStart {
  uint64_t record;
  uint64_t entry;
};

struct Entry {
  std::span<const WordId> target;
  std::span<const uint32_t> packed_links;  // source | target << 16

  void links(std::vector<Link>& into) const {
    into.clear();
    for (uint32_t link : packed_links) into.push_back({static_cast<uint16_t>(link), static_cast<uint16_t>(link >> 16)});
  }
};

// A source phrase with all its translations.
struct Group {
  std::span<const WordId> source;
  std::vector<Entry> entries;
  uint64_t first_entry = 0;  // its row in the arrays of scores
  std::vector<uint32_t> record;
  std::vector<GroupStart> bounds;
};

// Builds the arrays "keys", "starts" and "records". Groups must come in order of `phrase_key`.
class GroupPacker {
 public:
  void begin_group(std::span<const WordId> source);
  void add_entry(std::span<const WordId> target, std::span<const Link> links);
  // Writes the groups as coming after `end`, and moves `end` past them.
  void write(const ArraySink& sink, GroupStart& end);
  static void close(const ArraySink& sink, GroupStart end) { append_array(sink, "starts", std::vector{end}); }

 private:
  std::vector<uint32_t> keys_, records_;
  std::vector<GroupStart> starts_;
  uint64_t entries_ = 0;
};

// Stores pairs that were scored elsewhere. Returns, for each entry, its line in `pairs`.
std::vector<uint32_t> pack_pairs(const AlignedCorpus& pairs, const ArraySink& sink);

class PhraseTable {
 public:
  // `keys` must outlive the table.
  PhraseTable(Vocabulary source, Vocabulary target, size_t max_length, std::span<const uint32_t> keys,
              StoredArray starts, StoredArray records);

  const Vocabulary& source_words() const { return source_words_; }
  const Vocabulary& target_words() const { return target_words_; }
  size_t max_length() const { return max_length_; }
  size_t groups() const { return keys_.size(); }
  bool may_hold(std::span<const WordId> source) const;
  bool find(std::span<const WordId> source, Group& group) const;
  void read(size_t index, Group& group) const;

 private:
  size_t first_with_key(uint32_t key) const;

  Vocabulary source_words_, target_words_;
  size_t max_length_;
  std::span<const uint32_t> keys_;
  StoredArray starts_, records_;
};

}  // namespace jtr
