// All the spans and options of one sentence.
#pragma once

#include <deque>
#include <unordered_set>

#include "decoder/future_costs.h"
#include "decoder/option_builder.h"
#include "decoder/settings.h"

namespace jtr {

// The hashes of the proper prefixes of a table's source phrases.
using Prefixes = std::unordered_set<uint64_t>;
Prefixes source_prefixes(const PhraseTable& table);

class SentenceOptions {
 public:
  SentenceOptions(const std::vector<const PhraseTable*>& tables, const Prefixes& prefixes,
                  const SearchSettings& settings, FeatureSet& features, OptionCache& cache,
                  const Corrections* corrections)
      : table_(*tables[0]),
        phrases_(*tables.back()),
        prefixes_(prefixes),
        settings_(settings),
        corrections_(corrections),
        builder_(tables, settings, features, cache) {}

  // `request` must stay alive while the options are in use.
  void collect(const Request& request);

  int length() const { return static_cast<int>(ids_.size()); }
  std::span<const Span> beginning_at(int position) const {
    const size_t* first = &first_span_[static_cast<size_t>(position)];
    return std::span(spans_).subspan(first[0], first[1] - first[0]);
  }
  FutureCosts& future_costs() { return future_costs_; }
  // Target words from outside the table have the ids that follow the table's and the corrections'.
  const std::vector<std::string_view>& extra_words() const { return extra_words_; }

 private:
  void add_contiguous(size_t table, size_t max_length, size_t limit, std::vector<Span>& into);
  void add_gappy(int begin, uint32_t mask, std::vector<WordId>& words);
  void add_units_of(const Span& phrase);
  void add_option(int begin, uint32_t mask, std::span<const WordId> source, std::span<const WordId> target);
  void merge_options(const Span& added);
  Span make_unlisted(const Request& request, int begin, int end, const std::vector<std::string>& target, bool unknown,
                     std::span<const float> offered_values = {});
  void add_corrected(const Request& request);
  void add_offers(const Request& request);
  void add_unknown_words(const Request& request);
  void impose(const Term& term, const Request& request);
  bool agrees(const Term& term, const Span& span, const Option& option) const;
  void estimate_future(const Request& request);
  Span make_span(int begin, uint32_t mask, SharedOptions list);
  WordId target_id(std::string_view word);

  const PhraseTable& table_;
  const PhraseTable& phrases_;
  const Prefixes& prefixes_;
  const SearchSettings& settings_;
  const Corrections* corrections_;  // or null
  OptionBuilder builder_;
  std::vector<WordId> ids_;
  std::vector<Span> spans_, phrase_spans_;
  std::vector<size_t> first_span_;
  std::vector<SharedOptions> in_use_;
  std::deque<std::vector<Option>> edited_;
  std::vector<std::string_view> extra_words_;
  std::vector<std::pair<int, int>> only_corrected_;  // spans that the table lacks
  FutureCosts future_costs_;
  Units units_;
};

}  // namespace jtr
