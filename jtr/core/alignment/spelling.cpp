#include "alignment/spelling.h"

#include <algorithm>
#include <bit>

#include "alignment/constants.h"
#include "hashing.h"

namespace jtr::alignment {
namespace {

using Letters = std::span<const uint8_t>;
constexpr size_t kMaxLetters = 63;
constexpr size_t kFewestLetters = 4;  // shorter words must be the same

// The length of the longest common subsequence, by the bit vectors of Crochemore et al. (2001).
int common_letters(const std::array<uint64_t, 256>& places_in_one, Letters other) {
  uint64_t unmatched = ~uint64_t{0};
  for (uint8_t letter : other) {
    const uint64_t matches = unmatched & places_in_one[letter];
    unmatched = (unmatched + matches) | (unmatched - matches);
  }
  return std::popcount(~unmatched);
}

Letters head(Letters letters) { return letters.first(std::min(letters.size(), kMaxLetters)); }

}  // namespace

SpellingMatcher::SpellingMatcher(const Bitext& text) : text_(text) {
  for (size_t side : {0U, 1U}) {
    const auto& spellings = text.sides[side].spellings;
    bigrams_[side].resize(spellings.size());
    for (size_t word = 0; word < spellings.size(); ++word) {
      uint64_t previous = 0, &bits = bigrams_[side][word];
      for (uint8_t letter : head(spellings[word])) {
        bits |= uint64_t{1} << (hash_step(previous << 8, letter) >> 58);
        previous = letter;
      }
    }
  }
}

void SpellingMatcher::find(size_t pair, std::vector<AlikeWords>& found) const {
  found.clear();
  const auto sources = text_.sides[0].lines[pair], targets = text_.sides[1].lines[pair];
  std::array<uint64_t, 256> places{};
  for (uint16_t source = 0; source < sources.size(); ++source) {
    const Letters one = head(text_.sides[0].spellings[sources[source]]);
    const uint64_t bigrams = bigrams_[0][sources[source]];
    for (size_t place = 0; place < one.size(); ++place) places[one[place]] |= uint64_t{1} << place;
    for (uint16_t target = 0; target < targets.size(); ++target) {
      const uint64_t theirs = bigrams_[1][targets[target]], shared = bigrams & theirs;
      if (one.size() < kFewestLetters ? theirs != bigrams || !bigrams : !(shared & (shared - 1))) continue;
      const Letters other = head(text_.sides[1].spellings[targets[target]]);
      const auto common = static_cast<size_t>(common_letters(places, other));
      if (common < kFewestLetters && (common != one.size() || common != other.size())) continue;
      const float share = 2 * static_cast<float>(common) / static_cast<float>(one.size() + other.size());
      if (share > kLeastLikeness) found.push_back({{source, target}, (share - kLeastLikeness) / (1 - kLeastLikeness)});
    }
    for (uint8_t letter : one) places[letter] = 0;
  }
}

}  // namespace jtr::alignment
