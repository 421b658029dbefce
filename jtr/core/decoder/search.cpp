#include "decoder/search.h"

#include <algorithm>
#include <bit>
#include <cstdlib>
#include <utility>

namespace jtr {
namespace {

// Features score this many extensions at once, so that their reads from memory overlap.
constexpr size_t kBatch = 256;

// Sorts as the priority does, and among equals the lower index first, so no result depends on a library's sort.
uint64_t heap_key(float priority, uint32_t index) {
  const auto bits = std::bit_cast<uint32_t>(priority);
  const uint32_t ordered = bits >> 31 ? ~bits : bits | 1U << 31;
  return uint64_t{ordered} << 32 | ~index;
}

void sift_down(std::vector<uint64_t>& heap, size_t at) {
  const uint64_t key = heap[at];
  for (size_t child = 2 * at + 1; child < heap.size(); at = child, child = 2 * at + 1) {
    child += child + 1 < heap.size() && heap[child + 1] > heap[child];
    if (heap[child] < key) break;
    heap[at] = heap[child];
  }
  heap[at] = key;
}

}  // namespace

Hypothesis& Search::run(std::span<const int> walls, bool keep_all_edges, const Workers& workers) {
  arena_.reset();
  for (Queue& queue : queues_) queue.extensions.clear(), queue.heap.clear();
  created_ = 1;
  keep_all_edges_ = keep_all_edges;
  Hypothesis* root = make_hypothesis();
  std::fill_n(root->state(), features_.slot_count(), 0);
  features_.start(options_.length(), root->state());
  root->coverage = &coverages_.start(walls);
  stack_.assign(1, root);
  for (int covered = 0; covered < options_.length(); ++covered) {
    workers.stop_if_cancelled();
    prune();
    for (Hypothesis* hypothesis : stack_) enqueue_moves(*hypothesis, covered);
    fill_stack(queue_of(covered + 1), covered + 1 == options_.length());
  }
  if (stack_.empty()) throw std::logic_error("the search found no translation");
  return *stack_[0];
}

Hypothesis* Search::make_hypothesis() {
  return new (arena_.allocate<Hypothesis>(1, features_.slot_count() * sizeof(Slot))) Hypothesis{};
}

void Search::prune() {
  const auto better = [](const Hypothesis* a, const Hypothesis* b) {
    return heap_key(a->priority, a->number) > heap_key(b->priority, b->number);
  };
  if (stack_.size() > settings_.beam) {
    std::ranges::nth_element(stack_, stack_.begin() + static_cast<ptrdiff_t>(settings_.beam), better);
    stack_.resize(settings_.beam);
  }
  std::ranges::sort(stack_, better);
}

void Search::enqueue_moves(Hypothesis& from, int covered) {
  coverages_.find_moves(*from.coverage);
  const std::span<const Move> moves = from.coverage->moves;
  estimates_.assign(moves.size(), 0);
  features_.estimate_moves(from.origin(), from.state(), estimates_.data());
  for (size_t index = 0; index < moves.size(); ++index) {
    const Move& move = moves[index];
    if (std::abs(move.span->begin - from.cursor) > settings_.max_jump) continue;
    const float base = from.best.score + move.future + estimates_[index];
    Queue& queue = queue_of(covered + move.span->size);
    queue.heap.push_back(
        heap_key(base + move.span->options[0].estimate, static_cast<uint32_t>(queue.extensions.size())));
    queue.extensions.push_back({&from, &move, base, 0});
  }
}

void Search::fill_stack(Queue& queue, bool last) {
  stack_.clear();
  states_.clear();
  std::vector<uint64_t>& heap = queue.heap;
  for (size_t at = heap.size() / 2; at-- > 0;) sift_down(heap, at);
  for (size_t tried = 0; tried < settings_.expansions && !heap.empty(); tried += kBatch) {
    take_extensions(queue, std::min(kBatch, settings_.expansions - tried));
    features_.extend_all(attempts_);
    for (size_t index = 0; index < taken_.size(); ++index) add_to_stack(taken_[index], attempts_[index], last);
  }
  queue.extensions.clear();
  heap.clear();
}

void Search::take_extensions(Queue& queue, size_t count) {
  std::vector<uint64_t>& heap = queue.heap;
  const size_t slots = features_.slot_count();
  taken_.clear();
  attempts_.clear();
  attempt_states_.resize(count * slots);
  while (taken_.size() < count && !heap.empty()) {
    const auto index = ~static_cast<uint32_t>(heap[0]);
    Extension& extension = queue.extensions[index];
    const Move& move = *extension.move;
    const std::span<const Option> options = move.span->options;
    __builtin_prefetch(options[extension.rank].record);
    __builtin_prefetch(options[extension.rank].record + 64);
    Slot* state = attempt_states_.data() + taken_.size() * slots;
    std::copy_n(extension.from->state(), slots, state);
    attempts_.push_back({{extension.from->origin(), *move.span, *move.after}, options[extension.rank], state, {}});
    taken_.push_back(extension);
    if (++extension.rank < options.size()) {
      heap[0] = heap_key(extension.base + options[extension.rank].estimate, index);
    } else {
      heap[0] = heap.back();
      heap.pop_back();
    }
    if (!heap.empty()) sift_down(heap, 0);
  }
}

void Search::add_to_stack(const Extension& extension, Attempt& attempt, bool last) {
  const Move& move = *extension.move;
  const std::span<Slot> state(attempt.state, features_.slot_count());
  int cursor = move.span->end;
  if (last) {
    features_.finish(state.data(), attempt.scores);
    std::ranges::fill(state, 0);
    cursor = 0;
  }

  Edge edge{extension.from, &move, &attempt.option, extension.from->best.score + attempt.scores.total, nullptr};
  const float priority = edge.score + move.future + attempt.scores.rest;
  const uint64_t hash = hash_ids(state, move.after->hash + static_cast<uint64_t>(cursor));
  Hypothesis*& slot = states_.find(hash, [&](const Hypothesis& other) {
    return other.coverage == move.after && other.cursor == cursor &&
           std::equal(state.begin(), state.end(), other.state());
  });
  if (!slot) {
    stack_.push_back(slot = make_hypothesis());
    *slot = {hash, move.after, edge, priority, cursor, created_++};
    std::ranges::copy(state, slot->state());
    return;
  }
  Edge* others = slot->best.next;
  if (edge.score > slot->best.score) {
    std::swap(edge, slot->best);
    slot->priority = priority;
  }
  if (keep_all_edges_) {
    edge.next = others;
    slot->best.next = new (arena_.allocate<Edge>()) Edge(edge);
  }
}

}  // namespace jtr
