// chrF and chrF++ (Popović 2015, 2017) for many hypotheses at once. The statistics are sacreBLEU's, in its order.
#pragma once

#include <array>
#include <vector>

#include "corpus/vocabulary.h"
#include "evaluation/soft_limit.h"
#include "ragged.h"
#include "workers.h"

namespace jtr {

inline constexpr size_t kCharacterOrders = 6, kWordOrders = 2;
// chrF favours recall, so an optimiser would make the output ever longer. Beyond this ratio it gains nothing.
inline constexpr double kMostLengthRatio = 1.1;

template <class Number>
struct ChrfCounts {
  struct Order {
    Number ngrams, reference_ngrams, matches;
  };
  std::array<Order, kCharacterOrders + kWordOrders> orders;  // for plain chrF, those of words are zero

  template <class Other>
  void add(const ChrfCounts<Other>& other, Number times = 1) {
    for (size_t n = 0; n < orders.size(); ++n) {
      orders[n].ngrams += times * static_cast<Number>(other.orders[n].ngrams);
      orders[n].reference_ngrams += times * static_cast<Number>(other.orders[n].reference_ngrams);
      orders[n].matches += times * static_cast<Number>(other.orders[n].matches);
    }
  }

  // From 0 to 1.
  double chrf() const {
    constexpr double kBetaSquared = 4;
    double precision = 0, recall = 0, used = 0;
    for (const Order& order : orders) {
      if (order.ngrams <= 0 || order.reference_ngrams <= 0) continue;
      precision += static_cast<double>(order.matches) / static_cast<double>(order.ngrams);
      recall += static_cast<double>(order.matches) / static_cast<double>(order.reference_ngrams);
      ++used;
    }
    return recall > 0 ? (1 + kBetaSquared) * precision * recall / (kBetaSquared * precision + recall) / used : 0;
  }

  // What optimisers maximise.
  double objective() const {
    const double length = static_cast<double>(orders[0].ngrams);
    const double allowed = kMostLengthRatio * static_cast<double>(orders[0].reference_ngrams);
    return length > allowed ? chrf() * allowed / length : chrf();
  }

  double smooth_objective(double softness) const {
    const double allowed = kMostLengthRatio * static_cast<double>(orders[0].reference_ngrams);
    return allowed > 0 ? chrf() / (1 + soft_excess(orders[0].ngrams / allowed - 1, softness)) : 0;
  }

  // About the references' number of words, so that MIRA's margins are as large as for BLEU.
  double margin_scale() const { return static_cast<double>(orders[0].reference_ngrams) / 4; }
};
using ChrfStatistics = ChrfCounts<int32_t>;

// Each token's code points, with a space first if it starts a word. A line's text is its tokens' end to end.
using Spellings = RaggedView<uint32_t>;

// Sentence s has the hypotheses from `sentences[s]` to `sentences[s + 1]`, and row s of each reference.
std::vector<ChrfStatistics> chrf_statistics(RaggedView<WordId> hypotheses, std::span<const int64_t> sentences,
                                            const std::vector<RaggedView<WordId>>& references, Spellings spellings,
                                            bool with_words, Workers& workers);

// Each hypothesis's chrF from its expected statistics, where the reference is one of its sentence's hypotheses,
// drawn by the `posteriors`. That takes linear time, as the expected chrF would not.
std::vector<double> expected_chrf(RaggedView<WordId> hypotheses, std::span<const int64_t> sentences,
                                  std::span<const double> posteriors, Spellings spellings, bool with_words,
                                  Workers& workers);

}  // namespace jtr
