#include "ngram/scorer.h"

namespace jtr {
namespace {

// Calls `step` on each item in turn, again and again, until it has returned false for all.
template <class Item, class Step>
void take_turns(std::vector<Item>& items, Step step) {
  while (!items.empty()) {
    size_t kept = 0;
    for (Item item : items) {
      items[kept] = item;
      kept += step(item);
    }
    items.resize(kept);
  }
}

}  // namespace

NgramScore NgramScorer::look_up(NgramState state, WordId word) {
  if (const uint32_t node = trie_.child(state, word)) return {trie_.probability(node), trie_.state_after(node)};
  NgramScore shorter = score(trie_.suffix(state), word);
  shorter.probability += trie_.backoff(state);
  return shorter;
}

// Leaves each walk at its n-gram's node, or at 0.
void NgramScorer::find_children(std::span<Walk> walks) {
  moving_.clear();
  for (Walk& walk : walks) {
    const auto [begin, end] = trie_.children(walk.question->state, walk.question->word);
    walk.node = begin, walk.count = end - begin;
    trie_.prefetch_word(begin + walk.count / 2);
    if (walk.count > 1) moving_.push_back(&walk);
  }
  take_turns(moving_, [&](Walk* walk) {
    const uint32_t half = walk->count / 2;
    // As a condition, this compiles to a branch that is guessed wrong half the time.
    walk->node += half * uint32_t{trie_.word(walk->node + half) <= walk->question->word};
    walk->count -= half;
    trie_.prefetch_word(walk->node + walk->count / 2);
    return walk->count > 1;
  });
  for (Walk& walk : walks) {
    if (walk.question->state != kNoHistory && (!walk.count || trie_.word(walk.node) != walk.question->word))
      walk.node = 0;
    trie_.prefetch_node(walk.node);
  }
}

void NgramScorer::answer(std::span<NgramQuestion> questions, size_t depth) {
  if (depth == levels_.size()) fail_corrupt_model();
  auto& [walks, shorter] = levels_[depth];
  walks.clear();
  shorter.clear();
  for (const NgramQuestion& question : questions) __builtin_prefetch(&entry_of(key_of(question.state, question.word)));
  for (NgramQuestion& question : questions) {
    const uint64_t key = key_of(question.state, question.word);
    const Remembered& entry = entry_of(key);
    question.answer = entry.score;
    if (entry.key == key) continue;
    walks.push_back({&question, 0, 0});
    trie_.prefetch_node(question.state);
  }
  find_children(walks);
  for (const Walk& walk : walks) {
    if (!walk.node) shorter.push_back({trie_.suffix(walk.question->state), walk.question->word});
  }
  if (!shorter.empty()) answer(shorter, depth + 1);

  moving_.clear();
  const NgramQuestion* backed_off = shorter.data();
  for (Walk& walk : walks) {
    NgramScore& score = walk.question->answer;
    if (walk.node) {
      score = {trie_.probability(walk.node), walk.node};
      moving_.push_back(&walk);
    } else {
      score = backed_off++->answer;
      score.probability += trie_.backoff(walk.question->state);
    }
  }
  take_turns(moving_, [&](Walk* walk) {
    NgramState& state = walk->question->answer.state;
    if (trie_.is_state(state)) return false;
    state = trie_.suffix(state);
    trie_.prefetch_node(state);
    return true;
  });
  for (const Walk& walk : walks) {
    const uint64_t key = key_of(walk.question->state, walk.question->word);
    entry_of(key) = {key, walk.question->answer};
  }
}

}  // namespace jtr
