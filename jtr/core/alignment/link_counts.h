// How often two prefixes are linked: a hash table with a bit filter before it, as most look-ups find nothing.
#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <utility>
#include <vector>

#include "hashing.h"

namespace jtr::alignment {

class LinkCounts {
 public:
  struct Entry {
    std::array<uint32_t, 2> prefixes{kFree, kFree};
    std::array<float, 2> counts{};  // by generated side
  };

  LinkCounts() { rehash(kFewestSlots); }

  // A pair's hash is the exclusive or of its two sides', so a sentence pair needs one for each word only.
  static uint64_t hash_of(size_t side, uint32_t prefix) { return hash_step(hash_step(side, prefix), side); }
  static uint64_t hash_of(std::array<uint32_t, 2> prefixes) {
    return hash_of(0, prefixes[0]) ^ hash_of(1, prefixes[1]);
  }

  bool may_have(uint64_t hash) const { return filter_[filter_word(hash)] >> (hash >> 58) & 1; }
  void prefetch(uint64_t hash) const { __builtin_prefetch(&slots_[hash & mask_]); }
  // Its counts are 0 if the pair is absent.
  const Entry& find(uint64_t hash, std::array<uint32_t, 2> prefixes) const { return slots_[slot_of(hash, prefixes)]; }

  void add(uint64_t hash, const Entry& more) {
    Entry& entry = slots_[slot_of(hash, more.prefixes)];
    entry.counts = {entry.counts[0] + more.counts[0], entry.counts[1] + more.counts[1]};
    if (entry.prefixes[0] != kFree) return;
    entry.prefixes = more.prefixes;
    filter_[filter_word(hash)] |= uint64_t{1} << (hash >> 58);
    if (2 * ++size_ > slots_.size()) rehash(2 * slots_.size());
  }

  // Empties the table, and makes room for this many entries.
  void reset(size_t expected) {
    size_t slots = kFewestSlots;
    while (slots < 2 * expected) slots *= 2;
    slots_ = std::vector<Entry>();
    rehash(slots);
  }

  size_t size() const { return size_; }

  template <class Visit>
  void for_each(Visit&& visit) const {
    for (const Entry& entry : slots_) {
      if (entry.prefixes[0] != kFree) visit(entry);
    }
  }

 private:
  static constexpr uint32_t kFree = UINT32_MAX;
  static constexpr size_t kFewestSlots = 1024;

  size_t filter_word(uint64_t hash) const { return (hash & mask_) >> 3; }

  size_t slot_of(uint64_t hash, std::array<uint32_t, 2> prefixes) const {
    size_t slot = hash & mask_;
    const auto key = std::bit_cast<uint64_t>(prefixes);
    const auto is_other = [&] {
      const auto held = std::bit_cast<uint64_t>(slots_[slot].prefixes);
      return static_cast<size_t>(held != key) & static_cast<size_t>(held != UINT64_MAX);
    };
    // Two steps without a branch find nearly every slot, so that the loop is predictable.
    for (int step = 0; step < 2; ++step) slot = (slot + is_other()) & mask_;
    while (is_other()) slot = (slot + 1) & mask_;
    return slot;
  }

  void rehash(size_t slots) {
    const std::vector<Entry> old = std::exchange(slots_, std::vector<Entry>(slots));
    filter_.assign(slots / 8, 0);
    mask_ = slots - 1;
    size_ = 0;
    for (const Entry& entry : old) {
      if (entry.prefixes[0] != kFree) add(hash_of(entry.prefixes), entry);
    }
  }

  std::vector<Entry> slots_;
  std::vector<uint64_t> filter_;
  size_t mask_ = 0, size_ = 0;
};

}  // namespace jtr::alignment
