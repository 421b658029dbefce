#include "decoder/sentence_options.h"

#include <algorithm>
#include <tuple>

#include "phrases/extraction.h"

namespace jtr {
namespace {

bool overlaps(const Span& span, const Term& term) {
  bool shared = false;
  span.for_each_part([&](int begin, int end) { shared |= begin < term.end && term.begin < end; });
  return shared;
}

// Links along the diagonal that leave no word unaligned.
std::vector<Link> diagonal_links(size_t source_size, size_t target_size) {
  std::vector<Link> links;
  const size_t count = target_size ? std::max(source_size, target_size) : 0;
  for (size_t i = 0; i < count; ++i) {
    links.push_back({static_cast<uint16_t>(i * source_size / count), static_cast<uint16_t>(i * target_size / count)});
  }
  return links;
}

}  // namespace

Prefixes source_prefixes(const PhraseTable& table) {
  Prefixes prefixes;
  Group group;
  for (size_t index = 0; index < table.groups(); ++index) {
    table.read(index, group);
    for (size_t length = 1; length < group.source.size(); ++length)
      prefixes.insert(hash_ids(group.source.first(length)));
  }
  return prefixes;
}

void SentenceOptions::collect(const Request& request) {
  ids_.clear();
  spans_.clear();
  phrase_spans_.clear();
  in_use_.clear();
  edited_.clear();
  extra_words_.clear();
  only_corrected_.clear();
  for (const std::string& word : request.words) ids_.push_back(table_.source_words().find(word));

  add_contiguous(0, table_.max_length(), settings_.options, spans_);
  for (int begin = 0; begin < length() && settings_.gappy_units != GappyUnits::kNo; ++begin) {
    std::vector<WordId> words{ids_[static_cast<size_t>(begin)]};
    add_gappy(begin, 1, words);
  }
  if (settings_.options_from_phrases || settings_.future_costs_from_phrases) {
    add_contiguous(1, phrases_.max_length(), settings_.phrase_options, phrase_spans_);
  }
  if (settings_.options_from_phrases) {
    for (const Span& phrase : phrase_spans_) add_units_of(phrase);
  }
  if (corrections_) add_corrected(request);
  add_offers(request);
  add_unknown_words(request);
  for (const Term& term : request.terms) impose(term, request);
  estimate_future(request);

  std::ranges::sort(spans_, {}, [](const Span& span) { return std::tuple(span.begin, span.end, span.mask); });
  first_span_.clear();
  for (int position = 0; position <= length(); ++position) {
    const auto first = std::ranges::lower_bound(spans_, position, {}, &Span::begin);
    first_span_.push_back(static_cast<size_t>(first - spans_.begin()));
  }
}

Span SentenceOptions::make_span(int begin, uint32_t mask, SharedOptions list) {
  const std::span<const Option> options = in_use_.emplace_back(std::move(list))->options;
  return {begin, begin + static_cast<int>(std::bit_width(mask)), mask, std::popcount(mask), options};
}

void SentenceOptions::add_contiguous(size_t table, size_t max_length, size_t limit, std::vector<Span>& into) {
  for (size_t begin = 0; begin < ids_.size(); ++begin) {
    for (size_t size = 1; size <= std::min(max_length, ids_.size() - begin); ++size) {
      if (ids_[begin + size - 1] == kNoWord) break;
      if (SharedOptions list = builder_.best(table, std::span(ids_).subspan(begin, size), limit)) {
        into.push_back(make_span(static_cast<int>(begin), contiguous_mask(size), std::move(list)));
      }
    }
  }
}

// Grows a unit's source side word by word, while the table has units that start so.
void SentenceOptions::add_gappy(int begin, uint32_t mask, std::vector<WordId>& words) {
  if (!prefixes_.contains(hash_ids(words))) return;
  const int size = static_cast<int>(words.size());
  const int reach = std::min(
      {length() - begin, size + 1 + settings_.max_source_gap, settings_.window, static_cast<int>(kMaxPhraseLength)});
  for (int offset = static_cast<int>(std::bit_width(mask)); offset < reach; ++offset) {
    words.push_back(ids_[static_cast<size_t>(begin + offset)]);
    const uint32_t grown = mask | 1U << offset;
    if (SharedOptions list = offset > size ? builder_.best(0, words, settings_.options) : nullptr) {
      spans_.push_back(make_span(begin, grown, std::move(list)));
    }
    add_gappy(begin, grown, words);
    words.pop_back();
  }
}

void SentenceOptions::add_units_of(const Span& phrase) {
  std::vector<WordId> source, target;
  for (const Option& option : phrase.options) {
    units_.find(static_cast<size_t>(phrase.size), option.target().size(), option.links());
    for (int first = 0; first < phrase.size; ++first) {
      const int unit = units_.first_target_of_source(first);
      if (unit != kNone && units_.first_source(unit) != first) continue;
      source.clear();
      target.clear();
      uint32_t mask = 0;
      for (int word = first; word != kNone; word = units_.next_source(word)) {
        source.push_back(ids_[static_cast<size_t>(phrase.begin + word)]);
        mask |= 1U << (word - first);
      }
      for (int word = unit; word != kNone; word = units_.next_target(word)) {
        target.push_back(option.target()[static_cast<size_t>(word)]);
      }
      add_option(phrase.begin + first, mask, source, target);
    }
  }
}

void SentenceOptions::add_option(int begin, uint32_t mask, std::span<const WordId> source,
                                 std::span<const WordId> target) {
  const auto span = std::ranges::find_if(spans_, [&](const Span& s) { return s.begin == begin && s.mask == mask; });
  const auto is_it = [&](const Option& option) { return std::ranges::equal(option.target(), target); };
  if (span != spans_.end() && std::ranges::any_of(span->options, is_it)) return;
  SharedOptions list = builder_.listed(source, target);
  if (list) merge_options(make_span(begin, mask, std::move(list)));
}

void SentenceOptions::merge_options(const Span& added) {
  const auto span =
      std::ranges::find_if(spans_, [&](const Span& s) { return s.begin == added.begin && s.mask == added.mask; });
  if (span == spans_.end()) return spans_.push_back(added);
  std::vector<Option>& options = edited_.emplace_back(span->options.begin(), span->options.end());
  for (const Option& option : added.options) {
    options.insert(std::ranges::upper_bound(options, option.estimate, std::greater{}, &Option::estimate), option);
  }
  span->options = options;
}

WordId SentenceOptions::target_id(std::string_view word) {
  const WordId id = table_.target_words().find(word);
  if (id != kNoWord) return id;
  size_t first = table_.target_words().size();
  if (corrections_) {
    if (const WordId known = corrections_->words().find(word); known != kNoWord)
      return static_cast<WordId>(first + known);
    first += corrections_->words().size();
  }
  const auto index = static_cast<size_t>(std::ranges::find(extra_words_, word) - extra_words_.begin());
  if (index == extra_words_.size()) extra_words_.push_back(word);
  return static_cast<WordId>(first + index);
}

Span SentenceOptions::make_unlisted(const Request& request, int begin, int end, const std::vector<std::string>& target,
                                    bool unknown, std::span<const float> offered_values) {
  const AlignedPair pair{{request.words.begin() + begin, request.words.begin() + end},
                         {target.begin(), target.end()},
                         diagonal_links(static_cast<size_t>(end - begin), target.size())};
  std::vector<WordId> ids;
  for (std::string_view word : pair.target) ids.push_back(target_id(word));
  return make_span(begin, contiguous_mask(pair.source.size()), builder_.unlisted(pair, ids, unknown, offered_values));
}

void SentenceOptions::add_corrected(const Request& request) {
  std::vector<WordId> theirs;
  for (const std::string& word : request.words) theirs.push_back(corrections_->words().find(word));
  for (size_t begin = 0; begin < theirs.size(); ++begin) {
    const size_t longest = std::min(corrections_->max_length(), theirs.size() - begin);
    for (size_t size = 1; size <= longest && theirs[begin + size - 1] != kNoWord; ++size) {
      SharedOptions list = builder_.corrected(*corrections_, std::span(theirs).subspan(begin, size),
                                              std::span(ids_).subspan(begin, size));
      if (!list || list->options.empty()) continue;
      const Span span = make_span(static_cast<int>(begin), contiguous_mask(size), std::move(list));
      const size_t listed_spans = spans_.size();
      merge_options(span);
      if (spans_.size() > listed_spans) only_corrected_.emplace_back(span.begin, span.end);
    }
  }
}

void SentenceOptions::add_offers(const Request& request) {
  for (const Offer& offer : request.offers) {
    // A word that only corrections translate needs no guess, and must not be copied or left out.
    if (std::ranges::count(only_corrected_, std::pair(offer.begin, offer.end))) continue;
    const auto source = std::ranges::subrange(request.words.begin() + offer.begin, request.words.begin() + offer.end);
    const bool copies = source.size() == 1 && std::ranges::equal(source, offer.target);
    merge_options(make_unlisted(request, offer.begin, offer.end, offer.target, copies, offer.values));
  }
}

void SentenceOptions::add_unknown_words(const Request& request) {
  std::vector<bool> known(ids_.size());
  for (const Span& span : spans_) {
    if (span.size == 1) known[static_cast<size_t>(span.begin)] = true;
  }
  for (size_t position = 0; position < ids_.size(); ++position) {
    if (known[position]) continue;
    const std::string_view word = request.words[position];
    const WordId id = target_id(word);
    spans_.push_back(
        make_span(static_cast<int>(position), 1, builder_.unlisted({{word}, {word}, {{0, 0}}}, {&id, 1}, true)));
  }
}

// Whether the target words from the first to the last that link to the term's source are the term's target.
bool SentenceOptions::agrees(const Term& term, const Span& span, const Option& option) const {
  if (!span.contiguous() || span.begin > term.begin || span.end < term.end || option.unknown) return false;
  size_t low = SIZE_MAX, high = 0;
  for (const Link link : option.links()) {
    if (span.begin + link.source < term.begin || span.begin + link.source >= term.end) continue;
    low = std::min<size_t>(low, link.target);
    high = std::max<size_t>(high, link.target + 1U);
  }
  const auto id_of = [&](const std::string& word) { return table_.target_words().find(word); };
  return low < high && std::ranges::equal(option.target().subspan(low, high - low), term.target, {}, {}, id_of);
}

// Longer phrases that translate the term as listed stay, since they bring its context.
void SentenceOptions::impose(const Term& term, const Request& request) {
  bool offered = false;
  for (Span& span : spans_) {
    if (!overlaps(span, term)) continue;
    std::vector<Option>& kept = edited_.emplace_back();
    std::ranges::copy_if(span.options, std::back_inserter(kept),
                         [&](const Option& o) { return agrees(term, span, o); });
    span.options = kept;
    offered |= !kept.empty() && span.begin == term.begin && span.end == term.end;
  }
  std::erase_if(spans_, [](const Span& span) { return span.options.empty(); });
  if (offered) return;
  spans_.push_back(make_unlisted(request, term.begin, term.end, term.target, false));
}

void SentenceOptions::estimate_future(const Request& request) {
  future_costs_.reset(length());
  for (const Span& phrase : phrase_spans_) {
    const bool free = std::ranges::none_of(request.terms, [&](const Term& term) { return overlaps(phrase, term); });
    if (settings_.future_costs_from_phrases && free) future_costs_.add(phrase);
  }
  std::ranges::stable_sort(spans_, {}, [](const Span& span) { return span.contiguous() ? 0 : span.end - span.begin; });
  for (Span& span : spans_) {
    if (settings_.gappy_units == GappyUnits::kPromising && !span.contiguous()) {
      // A gappy unit is kept only where it promises more than its parts do by themselves.
      float parts = 0;
      span.for_each_part([&](int begin, int end) { parts += future_costs_.between(begin, end); });
      const auto worse =
          std::ranges::find_if(span.options, [&](const Option& option) { return option.estimate < parts; });
      span.options = {span.options.begin(), worse};
    }
    if (!span.options.empty()) future_costs_.add(span);
  }
  std::erase_if(spans_, [](const Span& span) { return span.options.empty(); });
  future_costs_.finish();
}

}  // namespace jtr
