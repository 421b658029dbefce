#include "decoder/corrections.h"

#include <algorithm>
#include <ranges>
#include <stdexcept>
#include <tuple>
#include <utility>

namespace jtr {
namespace {

constexpr size_t kLatestPlaces = 100;
constexpr size_t kMostTranslations = 3;

}  // namespace

void Corrections::add(const AlignedCorpus& pairs, const Vocabulary& source_words, const Vocabulary& target_words,
                      uint32_t first_number) {
  const std::lock_guard turn(turnstile_);
  const std::unique_lock lock(mutex_);
  for (uint32_t line = 0; line < pairs.size(); ++line) {
    Pair pair{{}, {}, {pairs.links[line].begin(), pairs.links[line].end()}};
    for (const WordId word : pairs.source[line]) pair.source.push_back(words_.add(source_words.word(word)));
    for (const WordId word : pairs.target[line]) pair.target.push_back(words_.add(target_words.word(word)));
    if (!pairs_.emplace(first_number + line, std::move(pair)).second)
      throw std::invalid_argument("the number is taken");
    count(first_number + line, 1);
  }
  bigrams_.update();
}

void Corrections::remove(std::span<const uint32_t> numbers) {
  const std::lock_guard turn(turnstile_);
  const std::unique_lock lock(mutex_);
  for (const uint32_t number : numbers) {
    count(number, -1);
    pairs_.erase(number);
  }
  bigrams_.update();
}

void Corrections::count(uint32_t number, int times) {
  const Pair& pair = pairs_.at(number);
  const std::array<int64_t, 2> sources{0, std::ssize(pair.source)}, targets{0, std::ssize(pair.target)},
      links{0, std::ssize(pair.links)};
  for (const Occurrence& found :
       extractor_.extract({{pair.source, sources}, {pair.target, targets}, {pair.links, links}}, 0)) {
    const auto length = static_cast<size_t>(std::popcount(found.source_mask));
    const uint64_t key = hash_ids(std::span(pair.source).subspan(found.source_begin, length));
    Phrase& phrase = phrases_[key];
    phrase.version = ++changes_;
    if (times > 0) {
      const uint64_t target = hash_ids(std::span(pair.target).subspan(found.target_begin, found.target_length));
      phrase.places.push_back(
          {number, static_cast<uint32_t>(target), found.source_begin, found.target_begin, found.target_length});
    } else {
      std::erase_if(phrase.places, [&](const Place& each) { return each.number == number; });
      if (phrase.places.empty()) phrases_.erase(key);
    }
  }
  std::vector<std::string_view> target;
  spell_words(pair.target, words_, target);
  bigrams_.count(target, times);
}

const Corrections::Phrase* Corrections::find(std::span<const WordId> source) const {
  const auto found = phrases_.find(hash_ids(source));
  return found == phrases_.end() ? nullptr : &found->second;
}

std::vector<CorrectedPair> Corrections::translations(const Phrase& phrase, int& total) const {
  struct Tally {
    const Place* latest;
    int count;
  };
  std::vector<Tally> tallies;
  total = 0;
  for (const Place& place : phrase.places | std::views::reverse | std::views::take(kLatestPlaces)) {
    const auto known =
        std::ranges::find(tallies, place.target_hash, [](Tally each) { return each.latest->target_hash; });
    ++(known == tallies.end() ? tallies.emplace_back(Tally{&place, 0}) : *known).count;
    ++total;
  }
  const auto best = std::span(tallies).first(std::min(tallies.size(), kMostTranslations));
  std::ranges::partial_sort(tallies, tallies.begin() + std::ssize(best), {}, [&](Tally each) {
    return std::tuple(-each.count, each.latest->target_length, &phrase.places.back() - each.latest);
  });

  std::vector<CorrectedPair> found;
  for (const auto [place, count] : best) {
    const Pair& pair = pairs_.at(place->number);
    const auto target = std::span(pair.target).subspan(place->target_begin, place->target_length);
    found.push_back({target, {}, count, place->number == phrase.places.back().number});
    for (const Link link : pair.links) {
      if (link.target < place->target_begin || link.target >= place->target_begin + place->target_length) continue;
      found.back().links.push_back({static_cast<uint16_t>(link.source - place->source_begin),
                                    static_cast<uint16_t>(link.target - place->target_begin)});
    }
  }
  return found;
}

}  // namespace jtr
