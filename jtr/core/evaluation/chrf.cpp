#include "evaluation/chrf.h"

#include <algorithm>
#include <cctype>
#include <utility>

#include "hashing.h"

namespace jtr {
namespace {

// A line as the two sequences whose n-grams count.
struct SpelledLine {
  SpelledLine(std::span<const WordId> tokens, Spellings spellings, bool with_words) {
    size_t word_start = 0;
    const auto end_word = [&] {
      if (with_words) add_word(std::span(characters).subspan(word_start));
      word_start = characters.size();
    };
    for (const WordId token : tokens) {
      for (const uint32_t character : spellings[token]) character == ' ' ? end_word() : characters.push_back(character);
    }
    end_word();
  }

  // One ASCII mark at the end of a word, or else at its start, is a word by itself.
  void add_word(std::span<const uint32_t> word) {
    const auto is_mark = [](uint32_t character) {
      return character < 128 && std::ispunct(static_cast<int>(character));
    };
    if (word.empty()) return;
    const size_t cut = is_mark(word.back()) ? word.size() - 1 : is_mark(word.front());
    if (cut) words.push_back(hash_ids(word.first(cut)));
    words.push_back(hash_ids(word.subspan(cut)));
  }

  std::vector<uint32_t> characters;
  std::vector<uint64_t> words;
};

// For each n-gram and each k: the probability that the reference has it at least k times.
class ExpectedReference {
 public:
  void add(const SpelledLine& line, double probability) {
    for_each_ngram(line, [&](uint64_t hash, size_t order) {
      if (2 * used_ + 4 > slots_.size()) grow();
      const uint32_t times = count(claim(hash));
      claim(times == 1 ? hash : hash_step(~hash, times)).probability += probability;
      ngrams_[order] += probability;
      return true;
    });
  }

  ChrfCounts<double> compare(const SpelledLine& line) {
    ChrfCounts<double> counts{};
    for (size_t order = 0; order < counts.orders.size(); ++order) {
      const bool of_words = order >= kCharacterOrders;
      const size_t length = of_words ? line.words.size() : line.characters.size(), lost = order % kCharacterOrders;
      const double ngrams = ngrams_[order] > 0 ? static_cast<double>(length - std::min(length, lost)) : 0;
      counts.orders[order] = {ngrams, ngrams_[order], 0};
    }
    for_each_ngram(line, [&](uint64_t hash, size_t order) {
      Slot& first = find(hash);
      if (!first.is_used) return false;
      const uint32_t times = count(first);
      counts.orders[order].matches += (times == 1 ? first : find(hash_step(~hash, times))).probability;
      return true;
    });
    return counts;
  }

 private:
  struct Slot {
    uint64_t hash = 0;
    double probability = 0;
    uint32_t seen = 0, seen_in = 0;  // how often, in which line
    bool is_used = false;
  };

  // `visit` returns whether longer n-grams from the same place are worth visiting.
  template <class Visit>
  void for_each_ngram(const SpelledLine& line, Visit&& visit) {
    ++line_;
    const auto over = [&](const auto& items, size_t first_order, size_t orders) {
      for (size_t begin = 0; begin < items.size(); ++begin) {
        uint64_t hash = hash_step(0, first_order);
        for (size_t n = 0; n < orders && begin + n < items.size(); ++n) {
          hash = hash_step(hash, items[begin + n]);
          if (!visit(hash, first_order + n)) break;
        }
      }
    };
    over(line.characters, 0, kCharacterOrders);
    over(line.words, kCharacterOrders, kWordOrders);
  }

  Slot& find(uint64_t hash) {
    size_t index = hash & (slots_.size() - 1);
    while (slots_[index].is_used && slots_[index].hash != hash) index = (index + 1) & (slots_.size() - 1);
    return slots_[index];
  }

  Slot& claim(uint64_t hash) {
    Slot& slot = find(hash);
    used_ += !std::exchange(slot.is_used, true);
    slot.hash = hash;
    return slot;
  }

  uint32_t count(Slot& slot) const {
    if (std::exchange(slot.seen_in, line_) != line_) slot.seen = 0;
    return ++slot.seen;
  }

  void grow() {
    for (const Slot& slot : std::exchange(slots_, std::vector<Slot>(2 * slots_.size()))) {
      if (slot.is_used) find(slot.hash) = slot;
    }
  }

  std::vector<Slot> slots_ = std::vector<Slot>(1024);
  std::array<double, kCharacterOrders + kWordOrders> ngrams_{};
  size_t used_ = 0;
  uint32_t line_ = 0;
};

}  // namespace

std::vector<ChrfStatistics> chrf_statistics(RaggedView<WordId> hypotheses, std::span<const int64_t> sentences,
                                            const std::vector<RaggedView<WordId>>& references, Spellings spellings,
                                            bool with_words, Workers& workers) {
  std::vector<ChrfStatistics> statistics(hypotheses.size());
  workers.for_each(sentences.size() - 1, [&](size_t sentence, size_t) {
    std::vector<ExpectedReference> known(references.size());
    for (size_t index = 0; index < known.size(); ++index) {
      known[index].add({references[index][sentence], spellings, with_words}, 1);
    }
    const auto begin = static_cast<size_t>(sentences[sentence]), end = static_cast<size_t>(sentences[sentence + 1]);
    for (size_t index = begin; index < end; ++index) {
      const SpelledLine line(hypotheses[index], spellings, with_words);
      ChrfCounts<double> best = known[0].compare(line);
      for (ExpectedReference& reference : std::span(known).subspan(1)) {
        if (const auto counts = reference.compare(line); counts.chrf() > best.chrf()) best = counts;
      }
      statistics[index].add(best);
    }
  });
  return statistics;
}

std::vector<double> expected_chrf(RaggedView<WordId> hypotheses, std::span<const int64_t> sentences,
                                  std::span<const double> posteriors, Spellings spellings, bool with_words,
                                  Workers& workers) {
  std::vector<double> expected(hypotheses.size());
  workers.for_each(sentences.size() - 1, [&](size_t sentence, size_t) {
    const auto begin = static_cast<size_t>(sentences[sentence]), end = static_cast<size_t>(sentences[sentence + 1]);
    std::vector<SpelledLine> lines;
    ExpectedReference reference;
    for (size_t index = begin; index < end; ++index) {
      lines.emplace_back(hypotheses[index], spellings, with_words);
      if (posteriors[index] > 0) reference.add(lines.back(), posteriors[index]);
    }
    for (size_t index = begin; index < end; ++index) expected[index] = reference.compare(lines[index - begin]).chrf();
  });
  return expected;
}

}  // namespace jtr
