#include "decoder/corrections.h"

#include <algorithm>
#include <mutex>
#include <ranges>
#include <stdexcept>
#include <utility>

namespace jtr {
namespace {

constexpr size_t kLatestOccurrences = 100;
constexpr size_t kMostTranslations = 3;

}  // namespace

void NgramCounts::add(uint32_t ngram, int times) {
  if (2 * used_ > slots_.size()) {
    for (const Slot slot : std::exchange(slots_, std::vector<Slot>(2 * slots_.size()))) {
      if (slot.ngram) slots_[place_of(slot.ngram)] = slot;
    }
  }
  Slot& slot = slots_[place_of(ngram)];
  used_ += !std::exchange(slot.ngram, ngram);
  distinct_ += (slot.count + times > 0) - (slot.count > 0);
  slot.count += times;
  total_ += times;
}

void Corrections::add(const AlignedCorpus& pairs, const Vocabulary& source_words, const Vocabulary& target_words,
                      uint32_t first_number) {
  const std::unique_lock lock(mutex_);
  for (uint32_t line = 0; line < pairs.size(); ++line) {
    Pair pair{{}, {}, {pairs.links[line].begin(), pairs.links[line].end()}};
    for (const WordId word : pairs.source[line]) pair.source.push_back(words_.add(source_words.word(word)));
    for (const WordId word : pairs.target[line]) pair.target.push_back(words_.add(target_words.word(word)));
    if (!pairs_.emplace(first_number + line, std::move(pair)).second)
      throw std::invalid_argument("the number is taken");
    count(first_number + line, 1);
  }
}

void Corrections::remove(uint32_t number) {
  const std::unique_lock lock(mutex_);
  count(number, -1);
  pairs_.erase(number);
}

void Corrections::count(uint32_t number, int times) {
  const Pair& pair = pairs_.at(number);
  const std::array<int64_t, 2> sources{0, std::ssize(pair.source)}, targets{0, std::ssize(pair.target)},
      links{0, std::ssize(pair.links)};
  for (Occurrence found :
       extractor_.extract({{pair.source, sources}, {pair.target, targets}, {pair.links, links}}, 0)) {
    const auto length = static_cast<size_t>(std::popcount(found.source_mask));
    const uint64_t key = hash_ids(std::span(pair.source).subspan(found.source_begin, length));
    Phrase& phrase = phrases_[key];
    phrase.version = ++changes_;
    found.line = number;
    if (times > 0) {
      phrase.occurrences.push_back(found);
    } else {
      std::erase_if(phrase.occurrences, [&](const Occurrence& each) { return each.line == number; });
      if (phrase.occurrences.empty()) phrases_.erase(key);
    }
  }
  uint32_t previous = 0, bigram = 0;
  for (const WordId id : pair.target) {
    const uint32_t word = hash_of(words_.word(id));
    if (bigram) ngrams_[1].add(NgramCounts::extended(bigram, word), times);
    ngrams_[0].add(bigram = NgramCounts::extended(std::exchange(previous, word), word), times);
  }
}

const Corrections::Phrase* Corrections::find(std::span<const WordId> source) const {
  const auto found = phrases_.find(hash_ids(source));
  return found == phrases_.end() ? nullptr : &found->second;
}

std::vector<CorrectedPair> Corrections::translations(const Phrase& phrase, int& total) const {
  std::vector<CorrectedPair> found;
  total = 0;
  for (const Occurrence& place : phrase.occurrences | std::views::reverse | std::views::take(kLatestOccurrences)) {
    const Pair& pair = pairs_.at(place.line);
    const auto target = std::span(pair.target).subspan(place.target_begin, place.target_length);
    auto known = std::ranges::find_if(found, [&](const auto& each) { return std::ranges::equal(each.target, target); });
    if (known == found.end()) {
      known = found.insert(known, {target, {}, 0, place.line == phrase.occurrences.back().line});
      for (const Link link : pair.links) {
        if (link.target < place.target_begin || link.target >= place.target_begin + place.target_length) continue;
        known->links.push_back({static_cast<uint16_t>(link.source - place.source_begin),
                                static_cast<uint16_t>(link.target - place.target_begin)});
      }
    }
    ++known->count, ++total;
  }
  std::ranges::stable_sort(found, {},
                           [](const CorrectedPair& each) { return std::pair(-each.count, each.target.size()); });
  if (found.size() > kMostTranslations) found.resize(kMostTranslations);
  return found;
}

}  // namespace jtr
