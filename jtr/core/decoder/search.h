// Stack search. Stack n holds the hypotheses that cover n source words.
//
// Each (hypothesis, span) waits in the queue of the stack that it leads to, ranked by an estimate that
// knows the jump but not the phrase's context. A stack is filled by scoring the most promising
// extensions in full; after an option is tried, its span's next one takes its place in the queue.
#pragma once

#include "decoder/coverages.h"
#include "workers.h"

namespace jtr {

struct Hypothesis;

struct Edge {
  Hypothesis* previous;
  const Move* move;
  const Option* option;
  float score;  // of the best path that ends in this edge
  Edge* next;   // another way to the same hypothesis
};

// Its features' states follow it in memory.
struct Hypothesis {
  uint64_t hash;
  Coverage* coverage;
  Edge best;
  float priority;  // the score, with the estimate of all that is left
  int cursor;
  uint32_t number;  // in order of creation

  Slot* state() { return reinterpret_cast<Slot*>(this + 1); }
  const Slot* state() const { return reinterpret_cast<const Slot*>(this + 1); }
  Origin origin() const { return {*coverage, cursor}; }
};

class Search {
 public:
  Search(const SearchSettings& settings, SentenceOptions& options, FeatureSet& features)
      : settings_(settings), options_(options), features_(features), coverages_(settings, options, features, arena_) {}

  // Returns the one hypothesis that all translations end in. It lasts until the next call.
  Hypothesis& run(std::span<const int> walls, bool keep_all_edges, const Workers& workers);
  size_t hypothesis_count() const { return created_; }

 private:
  struct Extension {
    Hypothesis* from;
    const Move* move;
    float base;  // the priority without the option's estimate
    uint32_t rank;
  };
  struct Queue {
    std::vector<Extension> extensions;
    std::vector<uint64_t> heap;  // an extension's priority, above its index
  };

  Hypothesis* make_hypothesis();
  Queue& queue_of(int covered) { return queues_[static_cast<size_t>(covered) % queues_.size()]; }
  void enqueue_moves(Hypothesis& from, int covered);
  void fill_stack(Queue& queue, bool last);
  void take_extensions(Queue& queue, size_t count);
  void add_to_stack(const Extension& extension, Attempt& attempt, bool last);
  void prune();

  const SearchSettings& settings_;
  SentenceOptions& options_;
  FeatureSet& features_;
  Arena arena_;
  Coverages coverages_;
  std::array<Queue, 33> queues_;  // a span has at most 32 words
  std::vector<Hypothesis*> stack_;
  PointerSet<Hypothesis> states_;
  std::vector<float> estimates_;
  std::vector<Extension> taken_;
  std::vector<Attempt> attempts_;  // one for each of those
  std::vector<Slot> attempt_states_;
  uint32_t created_ = 0;
  bool keep_all_edges_ = false;
};

}  // namespace jtr
