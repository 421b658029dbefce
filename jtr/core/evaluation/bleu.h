// BLEU for many hypotheses at once. The statistics are sacreBLEU's, in its order.
#pragma once

#include <array>
#include <cmath>
#include <vector>

#include "corpus/vocabulary.h"
#include "evaluation/soft_limit.h"
#include "ragged.h"
#include "workers.h"

namespace jtr {

inline constexpr size_t kBleuOrder = 4;

template <class Number>
struct BleuCounts {
  Number length;
  Number reference_length;
  std::array<Number, kBleuOrder> matches, ngrams;

  template <class Other>
  void add(const BleuCounts<Other>& other, Number times = 1) {
    length += times * static_cast<Number>(other.length);
    reference_length += times * static_cast<Number>(other.reference_length);
    for (size_t n = 0; n < kBleuOrder; ++n) {
      matches[n] += times * static_cast<Number>(other.matches[n]);
      ngrams[n] += times * static_cast<Number>(other.ngrams[n]);
    }
  }

  // A trace of a match keeps hypotheses comparable where an order has none.
  double precision() const {
    double matched = 1, possible = 1;
    for (size_t n = 0; n < kBleuOrder; ++n) {
      matched *= static_cast<double>(matches[n]) + 1e-9;
      possible *= static_cast<double>(ngrams[n]);
    }
    return possible == 0 ? 0 : std::sqrt(std::sqrt(matched / possible));
  }

  // From 0 to 1.
  double bleu() const {
    return length < reference_length && length > 0 ? precision() * std::exp(-shortfall()) : precision();
  }
  double shortfall() const { return static_cast<double>(reference_length) / static_cast<double>(length) - 1; }

  // What optimisers maximise, and the factor of MIRA's margins.
  double objective() const { return bleu(); }
  double smooth_objective(double softness) const {
    return length > 0 ? precision() * std::exp(-soft_excess(shortfall(), softness)) : 0;
  }
  double margin_scale() const { return static_cast<double>(reference_length); }
};
using BleuStatistics = BleuCounts<int32_t>;

// Sentence s has the hypotheses from `sentences[s]` to `sentences[s + 1]`, and row s of each reference.
std::vector<BleuStatistics> bleu_statistics(RaggedView<WordId> hypotheses, std::span<const int64_t> sentences,
                                            const std::vector<RaggedView<WordId>>& references, Workers& workers);

// Each hypothesis's sentence BLEU (add-one smoothed above unigrams) against its sentence's hypotheses,
// summed with their `posteriors`.
std::vector<double> expected_bleu(RaggedView<WordId> hypotheses, std::span<const int64_t> sentences,
                                  std::span<const double> posteriors, Workers& workers);

}  // namespace jtr
