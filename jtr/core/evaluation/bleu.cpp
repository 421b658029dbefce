#include "evaluation/bleu.h"

#include <algorithm>
#include <bit>
#include <cstdlib>
#include <utility>

#include "hashing.h"

namespace jtr {
namespace {

// The n-grams of one sentence's references, each with the most times that any reference has it.
class References {
 public:
  explicit References(const std::vector<std::span<const WordId>>& references) {
    size_t words = 0;
    for (const auto reference : references) words += reference.size();
    slots_.resize(std::bit_ceil(4 * kBleuOrder * words + 1));
    for (const auto reference : references) {
      lengths_.push_back(static_cast<int32_t>(reference.size()));
      for_each_ngram(reference, [&](uint64_t hash, size_t) {
        Ngram& ngram = slot(hash);
        ngram.hash = hash;
        ngram.allowed = std::max(ngram.allowed, count(ngram));
        return true;
      });
    }
  }

  BleuStatistics compare(std::span<const WordId> hypothesis) {
    const auto length = static_cast<int32_t>(hypothesis.size());
    const auto closeness = [&](int32_t other) { return std::pair(std::abs(other - length), other); };
    BleuStatistics statistics{length, std::ranges::min(lengths_, {}, closeness), {}, {}};
    for (size_t n = 0; n < kBleuOrder; ++n) statistics.ngrams[n] = std::max(0, length - static_cast<int32_t>(n));
    for_each_ngram(hypothesis, [&](uint64_t hash, size_t n) {
      Ngram& ngram = slot(hash);
      if (ngram.allowed) statistics.matches[n] += count(ngram) <= ngram.allowed;
      return ngram.allowed > 0;
    });
    return statistics;
  }

 private:
  struct Ngram {
    uint64_t hash = 0;
    int32_t allowed = 0, seen = 0;
    size_t seen_in = 0;
  };

  // `visit` returns whether longer n-grams from the same word are worth visiting.
  template <class Visit>
  void for_each_ngram(std::span<const WordId> words, Visit&& visit) {
    ++sentence_;
    for (size_t begin = 0; begin < words.size(); ++begin) {
      uint64_t hash = 0;
      for (size_t n = 0; n < kBleuOrder && begin + n < words.size(); ++n) {
        hash = hash_step(hash, words[begin + n]);
        if (!visit(hash, n)) break;
      }
    }
  }

  Ngram& slot(uint64_t hash) {
    size_t index = hash & (slots_.size() - 1);
    while (slots_[index].allowed && slots_[index].hash != hash) index = (index + 1) & (slots_.size() - 1);
    return slots_[index];
  }

  int32_t count(Ngram& ngram) const {
    if (std::exchange(ngram.seen_in, sentence_) != sentence_) ngram.seen = 0;
    return ++ngram.seen;
  }

  std::vector<Ngram> slots_;
  std::vector<int32_t> lengths_;
  size_t sentence_ = 0;
};

}  // namespace

std::vector<BleuStatistics> bleu_statistics(RaggedView<WordId> hypotheses, std::span<const int64_t> sentences,
                                            const std::vector<RaggedView<WordId>>& references, Workers& workers) {
  std::vector<BleuStatistics> statistics(hypotheses.size());
  workers.for_each(sentences.size() - 1, [&](size_t sentence, size_t) {
    std::vector<std::span<const WordId>> rows;
    for (const auto& reference : references) rows.push_back(reference[sentence]);
    References known(rows);
    for (auto index = static_cast<size_t>(sentences[sentence]); index < static_cast<size_t>(sentences[sentence + 1]);
         ++index) {
      statistics[index] = known.compare(hypotheses[index]);
    }
  });
  return statistics;
}

std::vector<double> expected_bleu(RaggedView<WordId> hypotheses, std::span<const int64_t> sentences,
                                  std::span<const double> posteriors, Workers& workers) {
  constexpr BleuStatistics kSmoothing{0, 0, {0, 1, 1, 1}, {0, 1, 1, 1}};
  std::vector<double> expected(hypotheses.size());
  workers.for_each(sentences.size() - 1, [&](size_t sentence, size_t) {
    const auto begin = static_cast<size_t>(sentences[sentence]), end = static_cast<size_t>(sentences[sentence + 1]);
    for (size_t evidence = begin; evidence < end; ++evidence) {
      workers.stop_if_cancelled();
      if (posteriors[evidence] == 0) continue;
      References known({hypotheses[evidence]});
      for (size_t index = begin; index < end; ++index) {
        BleuStatistics statistics = known.compare(hypotheses[index]);
        statistics.add(kSmoothing);
        expected[index] += posteriors[evidence] * statistics.bleu();
      }
    }
  });
  return expected;
}

}  // namespace jtr
