// One thread's view of an n-gram model. A search asks the same questions again and again, so it remembers them.
#pragma once

#include <array>
#include <vector>

#include "hashing.h"
#include "ngram/model.h"

namespace jtr {

struct NgramQuestion {
  NgramState state;
  WordId word;
  NgramScore answer{};
};

class NgramScorer {
 public:
  explicit NgramScorer(const NgramModel& model) : model_(model), trie_(model.trie()) {}

  WordId id(std::string_view word) {
    const uint64_t hash = hash_text(word);
    auto& [known_hash, id] = ids_[hash % kIdsRemembered];
    if (known_hash != hash) known_hash = hash, id = model_.id(word);
    return id;
  }

  NgramScore score(NgramState state, WordId word) {
    const uint64_t key = key_of(state, word);
    Remembered& entry = entry_of(key);
    if (entry.key != key) entry = {key, look_up(state, word)};
    return entry.score;
  }

  // Gives the same answers as `score`. A look-up mostly waits for memory, and these wait together.
  void score_all(std::span<NgramQuestion> questions) { answer(questions, 0); }

 private:
  static constexpr int kCacheBits = 15;
  static constexpr size_t kIdsRemembered = 4096;
  struct Remembered {
    uint64_t key = UINT64_MAX;
    NgramScore score{};
  };
  // A question on its way through the trie.
  struct Walk {
    NgramQuestion* question;
    uint32_t node, count;  // the children that may still hold the word
  };
  // The work on one length of history.
  struct Level {
    std::vector<Walk> walks;
    std::vector<NgramQuestion> shorter;
  };

  static uint64_t key_of(NgramState state, WordId word) { return uint64_t{state} << 32 | word; }
  Remembered& entry_of(uint64_t key) { return remembered_[key * 0x9E3779B97F4A7C15ULL >> (64 - kCacheBits)]; }
  NgramScore look_up(NgramState state, WordId word);
  void answer(std::span<NgramQuestion> questions, size_t depth);
  void find_children(std::span<Walk> walks);

  const NgramModel& model_;
  NgramTrie trie_;
  std::vector<std::pair<uint64_t, WordId>> ids_{kIdsRemembered};
  std::vector<Remembered> remembered_ = std::vector<Remembered>(1 << kCacheBits);
  std::array<Level, kMaxOrder> levels_;
  std::vector<Walk*> moving_;
};

}  // namespace jtr
