// How to search, and what to translate. `jtr/decoder/search.py` documents the settings.
#pragma once

#include <string>
#include <vector>

namespace jtr {

inline constexpr size_t kMaxSentenceLength = 10000;
inline constexpr int kNoLimit = 1 << 20;

enum class GappyUnits { kNo, kAll, kPromising };

struct SearchSettings {
  size_t beam = 1;
  size_t expansions = 1;  // for each stack
  size_t options = 1;
  int window = kNoLimit;    // how far past the first untranslated word a span may end
  int max_jump = kNoLimit;  // how far from the cursor a span may begin
  GappyUnits gappy_units = GappyUnits::kNo;
  int max_source_gap = 0;
  // These two use a second table, of phrases, beside a first table of minimal units.
  size_t phrase_options = 1;
  bool future_costs_from_phrases = false;
  bool options_from_phrases = false;
  bool rank_options_by_all = false;
  float unknown_word_score = 0;
};

// Source words that must be translated as `target`.
struct Term {
  int begin;
  int end;
  std::vector<std::string> target;
};

// A translation from outside the table, which the search may take. The features of `offered_values` read its values.
struct Offer {
  int begin;
  int end;
  std::vector<std::string> target;
  std::vector<float> values;
};

struct Request {
  std::vector<std::string> words;
  std::vector<int> walls;   // sorted; no reordering over the boundary before such a word
  std::vector<Term> terms;  // they do not overlap
  std::vector<Offer> offers;
};

}  // namespace jtr
