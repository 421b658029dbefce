// The positions of the text are sorted one word deeper for each order, so the n-grams of an order come
// out in trie order. An order's probabilities need the next order's counts, and its back-off weights
// the next order's probabilities, so three orders are in memory at a time.
#include "ngram/estimation.h"

#include <algorithm>
#include <cmath>

namespace jtr {
namespace {

constexpr std::array<double, 3> kFallbackDiscounts = {0.5, 1.0, 1.5};
constexpr size_t kStepsBetweenPauses = 1 << 18;

struct Ngram {
  WordId word;
  union {            // three stages that never overlap
    uint32_t count;  // its occurrences, and then what Kneser-Ney adjusts them to
    float probability;
  };
  uint32_t suffix;       // in the order below
  uint32_t first_child;  // in the order above
  uint32_t kept_before;  // n-grams before this one that pruning keeps
};

// `ngrams` ends with one extra entry, which closes the ranges of `first_child` and `kept_before`.
struct Order {
  ScratchArray<Ngram> ngrams;
  size_t size = 0;
  size_t start_begin = 0, start_end = 0;  // the n-grams that begin with <s>
  uint64_t first_node = 0;

  bool kept(size_t index) const { return ngrams[index].kept_before != ngrams[index + 1].kept_before; }
  uint64_t node(size_t index) const { return first_node + ngrams[index].kept_before; }
};

class Estimator {
 public:
  Estimator(std::span<const uint32_t> prune, MemoryBudget budget, const ArraySink& sink, Workers& workers)
      : prune_(prune), budget_(std::move(budget)), sink_(sink), workers_(workers), orders_(prune.size() + 2) {}

  EstimatedTrie run(RaggedView<WordId> text, std::span<const WordId> model_ids, size_t vocabulary_size) {
    const size_t top = prune_.size();
    std::vector<OrderSummary> summaries;
    count_unigrams(text, model_ids, vocabulary_size);
    // No order above the first has more n-grams than the text has positions.
    const auto most_nodes = [&](size_t orders) { return 1 + vocabulary_size + (orders ? orders - 1 : 0) * active_; };
    trie_.emplace(vocabulary_size, most_nodes(top - 1), most_nodes(top), sink_);
    for (size_t order = 1; order <= top; ++order) {
      if (order < top) count_next_order(order);
      if (order + 1 >= top) text_ = {}, positions_ = {}, ngram_at_ = {};
      adjust_counts(order);
      summaries.push_back(summarise(orders_[order]));
      interpolate(order, summaries.back().discounts);
      if (order > 1) orders_[order - 1].ngrams = {};
    }
    const Order& last = orders_[top];
    const auto end = static_cast<uint32_t>(last.node(last.size));
    for (size_t index = 0; index < last.size; ++index) write(top, index, 1.0, end);
    return {summaries, trie_->finish()};
  }

 private:
  void count_unigrams(RaggedView<WordId> text, std::span<const WordId> model_ids, size_t vocabulary_size) {
    active_ = text.values.size() + 2 * text.size();
    if (active_ >= UINT32_MAX) throw InputError("a model is limited to 4 billion tokens of text; use less");
    text_ = {active_, budget_};
    ngram_at_ = {active_, budget_};
    positions_ = {active_, budget_};
    Order& unigrams = orders_[1];
    unigrams = {{vocabulary_size + 1, budget_}, vocabulary_size, kSentenceStart, kSentenceStart + 1, 1};
    size_t position = 0;
    const auto add = [&](WordId word) {
      pause(position);
      text_[position] = ngram_at_[position] = word;
      ++unigrams.ngrams[word].count;
      ++position;
    };
    for (size_t line = 0; line < text.size(); ++line) {
      add(kSentenceStart);
      for (WordId word : text[line]) add(model_ids[word]);
      add(kSentenceEnd);
    }
    std::vector<uint32_t> next(vocabulary_size + 1);
    for (WordId word = 0; word <= vocabulary_size; ++word) {
      unigrams.ngrams[word].word = unigrams.ngrams[word].kept_before = word;
      if (word < vocabulary_size) next[word + 1] = next[word] + unigrams.ngrams[word].count;
    }
    for (uint32_t at = 0; at < active_; ++at) {
      pause(at);
      positions_[next[text_[at]]++] = at;
    }
    orders_[0].ngrams = {2, budget_};
    orders_[0].size = orders_[0].ngrams[1].kept_before = 1;
    orders_[0].ngrams[0].probability = 1.0F / static_cast<float>(vocabulary_size - 1);  // <s> is never predicted
    orders_[0].ngrams[1].first_child = static_cast<uint32_t>(vocabulary_size);
  }

  // Splits each n-gram's positions by the word that follows.
  void count_next_order(size_t order) {
    const Order& parents = orders_[order];
    Order& children = orders_[order + 1];
    children.ngrams = {active_ + 1, budget_};
    children.first_node = parents.node(parents.size);
    std::vector<uint64_t> followers;
    size_t read = 0, written = 0;
    uint32_t kept = 0;
    for (size_t index = 0; index < parents.size; ++index) {
      pause(index);
      Ngram& parent = parents.ngrams[index];
      parent.first_child = static_cast<uint32_t>(children.size);
      const size_t begin = std::exchange(read, read + parent.count);
      if (parent.word == kSentenceEnd) continue;
      followers.clear();
      for (size_t i = begin; i < read; ++i) {
        if (i + 16 < active_) {
          __builtin_prefetch(&text_[positions_[i + 16] + order]);
          __builtin_prefetch(&ngram_at_[positions_[i + 16] + 1]);
        }
        followers.push_back(uint64_t{text_[positions_[i] + order]} << 32 | positions_[i]);
      }
      std::ranges::sort(followers);
      for (size_t i = 0; i < followers.size();) {
        const auto word = static_cast<WordId>(followers[i] >> 32);
        const uint32_t suffix = ngram_at_[static_cast<uint32_t>(followers[i]) + 1];
        uint32_t occurrences = 0;
        for (; i < followers.size() && followers[i] >> 32 == word; ++i, ++occurrences) {
          positions_[written++] = static_cast<uint32_t>(followers[i]);
        }
        children.ngrams[children.size++] = {word, {occurrences}, suffix, 0, kept};
        kept += occurrences > prune_[order];
      }
    }
    active_ = written;
    parents.ngrams[parents.size].first_child = static_cast<uint32_t>(children.size);
    children.ngrams[children.size].kept_before = kept;
    children.start_begin = parents.ngrams[parents.start_begin].first_child;
    children.start_end = parents.ngrams[parents.start_end].first_child;
    if (children.node(children.size) >= UINT32_MAX) {
      throw InputError("a model is limited to 4 billion n-grams; prune it, or lower its order");
    }
    if (order + 1 == prune_.size()) return;
    for (size_t index = 0, i = 0; index < children.size; ++index) {
      pause(index);
      for (uint32_t n = 0; n < children.ngrams[index].count; ++n) {
        ngram_at_[positions_[i++]] = static_cast<uint32_t>(index);
      }
    }
  }

  // Below the top order, an n-gram counts the distinct words before it, unless none can come there.
  void adjust_counts(size_t order) {
    const Order& level = orders_[order];
    const Order& above = orders_[order + 1];
    for (size_t index = 0; order < prune_.size() && index < level.size; ++index) {
      pause(index);
      if (index < level.start_begin || index >= level.start_end) level.ngrams[index].count = 0;
    }
    for (size_t index = 0; index < above.size; ++index) {
      pause(index);
      ++level.ngrams[above.ngrams[index].suffix].count;
    }
    if (order == 1) level.ngrams[kSentenceStart].count = 0;
  }

  OrderSummary summarise(const Order& level) {
    std::array<double, 6> with_count{};
    for (size_t index = 0; index < level.size; ++index) {
      pause(index);
      ++with_count[std::min<uint32_t>(level.ngrams[index].count, 5)];
    }
    OrderSummary summary{level.ngrams[level.size].kept_before, kFallbackDiscounts, true};
    if (with_count[1] == 0 || with_count[2] == 0 || with_count[3] == 0) return summary;
    const double y = with_count[1] / (with_count[1] + 2 * with_count[2]);
    std::array<double, 3> discounts{};
    for (size_t count = 1; count <= 3; ++count) {
      const auto n = static_cast<double>(count);
      discounts[count - 1] = n - (n + 1) * y * with_count[count + 1] / with_count[count];
      if (discounts[count - 1] <= 0) return summary;
    }
    return {summary.ngrams, discounts, false};
  }

  // Sets this order's probabilities, and writes the order below with its back-off weights.
  void interpolate(size_t order, const std::array<double, 3>& discounts) {
    const Order& contexts = orders_[order - 1];
    const Order& level = orders_[order];
    const auto retained = [&](size_t index) {
      const uint32_t count = level.ngrams[index].count;
      return count && level.kept(index) ? count - discounts[std::min<uint32_t>(count, 3) - 1] : 0.0;
    };
    for (size_t context = 0; context < contexts.size; ++context) {
      const size_t begin = contexts.ngrams[context].first_child, end = contexts.ngrams[context + 1].first_child;
      double total = 0, mass = 0;
      for (size_t index = begin; index < end; ++index) {
        total += level.ngrams[index].count;
        mass += retained(index);
      }
      const double backoff = mass > 0 ? 1 - mass / total : 1;
      for (size_t index = begin; index < end; ++index) {
        Ngram& ngram = level.ngrams[index];
        const double discounted = mass > 0 ? retained(index) / total : 0;
        ngram.probability = static_cast<float>(discounted + backoff * contexts.ngrams[ngram.suffix].probability);
        // `write` needs the suffix's node after its order is gone.
        ngram.suffix = static_cast<uint32_t>(contexts.node(ngram.suffix));
      }
      write(order - 1, context, backoff, static_cast<uint32_t>(level.node(begin)));
    }
    if (order == 1) level.ngrams[kSentenceStart].probability = 1;
  }

  void write(size_t order, size_t index, double backoff, uint32_t first_child) {
    pause(index);
    if (!orders_[order].kept(index)) return;
    const Ngram& ngram = orders_[order].ngrams[index];
    const float log_backoff = order && backoff != 1 ? std::log10(static_cast<float>(backoff)) : 0;
    trie_->add(ngram.word, {std::log10(ngram.probability), log_backoff, first_child, ngram.suffix},
               order == prune_.size());
  }

  // Now and then: answer Ctrl-C, and give spilled pages back.
  void pause(size_t step) const {
    if (step % kStepsBetweenPauses) return;
    workers_.poll();
    for (const auto* array : {&text_, &positions_, &ngram_at_}) array->evict();
    for (const Order& order : orders_) order.ngrams.evict();
  }

  std::span<const uint32_t> prune_;
  MemoryBudget budget_;
  const ArraySink& sink_;
  Workers& workers_;
  ScratchArray<uint32_t> text_;       // with <s> and </s>
  ScratchArray<uint32_t> positions_;  // sorted by the n-gram that starts there
  ScratchArray<uint32_t> ngram_at_;   // that n-gram's index, by position
  size_t active_ = 0;                 // positions where an n-gram of the current order starts
  std::vector<Order> orders_;
  std::optional<TrieWriter> trie_;
};

}  // namespace

EstimatedTrie estimate_ngrams(RaggedView<WordId> text, std::span<const WordId> model_ids, size_t vocabulary_size,
                              std::span<const uint32_t> prune, MemoryBudget budget, const ArraySink& sink,
                              Workers& workers) {
  return Estimator(prune, std::move(budget), sink, workers).run(text, model_ids, vocabulary_size);
}

}  // namespace jtr
