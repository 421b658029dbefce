#include "ngram/arpa.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstdlib>
#include <limits>
#include <numeric>

namespace jtr {
namespace {

constexpr float kMissing = std::numeric_limits<float>::quiet_NaN();
constexpr float kUnknownProbability = -100;  // KenLM's, for a model without <unk>
constexpr float kLowestLog = -99;            // ARPA's stand-in for log 0

std::string quoted(std::string_view text) { return std::string("'").append(text.substr(0, 60)).append("'"); }

float parse_number(std::string_view field) {
  const std::string text(field);
  char* end = nullptr;
  const float value = std::strtof(text.c_str(), &end);
  if (end != text.c_str() + text.size() || std::isnan(value) || value > 1e3F) {
    throw InputError(quoted(field) + " is not a log probability");
  }
  return std::isinf(value) ? kLowestLog : value;
}

WordId reserved_id(std::string_view word) {
  if (word == "<unk>" || word == "<UNK>") return kUnknown;
  return word == "<s>" ? kSentenceStart : word == "</s>" ? kSentenceEnd : kNoWord;
}

// An ordinary word that looks like a reserved one is written with one more backslash before it.
std::string_view unescaped(std::string_view word) {
  const size_t start = word.find_first_not_of('\\');
  const bool escaped = start != std::string_view::npos && start > 0 && reserved_id(word.substr(start)) != kNoWord;
  return escaped ? word.substr(1) : word;
}

void split_fields(std::string_view line, std::vector<std::string_view>& fields) {
  const auto blank = [&](size_t at) { return line[at] == ' ' || line[at] == '\t' || line[at] == '\r'; };
  fields.clear();
  for (size_t at = 0; at < line.size(); ++at) {
    const size_t start = at;
    while (at < line.size() && !blank(at)) ++at;
    if (at > start) fields.push_back(line.substr(start, at - start));
  }
}

// Searches the nodes from `begin` to `end`.
uint32_t parent_of(const NgramTrie& trie, uint32_t child, uint32_t begin, uint32_t end) {
  while (end - begin > 1) {
    const uint32_t middle = begin + (end - begin) / 2;
    (trie.first_child(middle) <= child ? begin : end) = middle;
  }
  return begin;
}

}  // namespace

void ArpaBuilder::Section::add(std::span<const WordId> ngram, float probability, float backoff) {
  words.insert(words.end(), ngram.begin(), ngram.end());
  probabilities.push_back(probability);
  backoffs.push_back(backoff);
}

ArpaBuilder::ArpaBuilder(size_t order) {
  if (order < 1 || order > kMaxOrder) throw std::invalid_argument("order out of range");
  for (size_t length = 1; length <= order; ++length) sections_.push_back({length, {}, {}, {}});
}

size_t ArpaBuilder::add_lines(size_t order, std::string_view lines, size_t line_number) {
  Section& section = sections_.at(order - 1);
  const size_t before = section.size();
  std::vector<std::string_view> fields;
  for (size_t start = 0; start < lines.size(); ++line_number) {
    const size_t end = std::min(lines.find('\n', start), lines.size());
    split_fields(lines.substr(start, end - start), fields);
    start = end + 1;
    try {
      if (!fields.empty()) add_ngram(section, fields);
    } catch (const InputError& error) {
      throw InputError("line " + std::to_string(line_number) + ": " + error.what());
    }
  }
  return section.size() - before;
}

void ArpaBuilder::add_ngram(Section& section, std::span<const std::string_view> fields) {
  if (fields.size() != section.order + 1 && fields.size() != section.order + 2) {
    throw InputError("expected a probability, " + std::to_string(section.order) + " words and an optional back-off");
  }
  std::array<WordId, kMaxOrder> ngram{};
  for (size_t i = 0; i < section.order; ++i) {
    const std::string_view word = fields[i + 1];
    ngram[i] = reserved_id(word);
    if (ngram[i] != kNoWord) {
      if (section.order == 1) seen_reserved_[ngram[i]] = true;
      continue;
    }
    ngram[i] = section.order == 1 ? vocabulary_.add(unescaped(word)) : vocabulary_.find(unescaped(word));
    if (ngram[i] == kNoWord) throw InputError(quoted(word) + " is not among the 1-grams");
  }
  const bool has_backoff = fields.size() == section.order + 2;
  const float backoff = has_backoff ? parse_number(fields.back()) : 0;
  // IRSTLM's rounding gives probabilities a little above 1.
  section.add(std::span(ngram).first(section.order), std::min(parse_number(fields[0]), 0.0F),
              section.order < sections_.size() ? backoff : 0);
}

void ArpaBuilder::add_reserved_unigrams() {
  Section& unigrams = sections_[0];
  const auto unknown = static_cast<size_t>(std::ranges::find(unigrams.words, kUnknown) - unigrams.words.begin());
  const float probability = unknown < unigrams.size() ? unigrams.probabilities[unknown] : kUnknownProbability;
  for (WordId word = 0; word < kReservedCount; ++word) {
    if (!seen_reserved_[word]) unigrams.add({&word, 1}, probability, 0);
  }
}

void ArpaBuilder::sort(Section& section) const {
  std::vector<uint32_t> order(section.size());
  std::iota(order.begin(), order.end(), 0);
  const auto less = [&](uint32_t a, uint32_t b) {
    return std::ranges::lexicographical_compare(section.ngram(a), section.ngram(b));
  };
  if (!std::ranges::is_sorted(order, less)) std::ranges::sort(order, less);
  Section sorted{section.order, {}, {}, {}};
  for (size_t rank = 0; rank < order.size(); ++rank) {
    const uint32_t index = order[rank];
    if (rank && !less(order[rank - 1], index)) {
      std::string words;
      for (WordId word : section.ngram(index)) words.append(words.empty() ? "" : " ").append(vocabulary_.word(word));
      throw InputError("the n-gram " + quoted(words) + " is listed twice");
    }
    sorted.add(section.ngram(index), section.probabilities[index], section.backoffs[index]);
  }
  section = std::move(sorted);
}

// A pruned model may list an n-gram without its context, but a trie needs the context as a node.
void ArpaBuilder::add_missing_prefixes(const Section& longer, Section& shorter) {
  const size_t listed = shorter.size();
  for (size_t index = 0, at = 0; index < longer.size(); ++index) {
    const auto prefix = longer.ngram(index).first(shorter.order);
    if (index && std::ranges::equal(prefix, longer.ngram(index - 1).first(shorter.order))) continue;
    while (at < listed && std::ranges::lexicographical_compare(shorter.ngram(at), prefix)) ++at;
    if (at == listed || !std::ranges::equal(shorter.ngram(at), prefix)) shorter.add(prefix, kMissing, 0);
  }
}

std::pair<std::vector<uint64_t>, TrieWidths> ArpaBuilder::finish(const ArraySink& sink) {
  add_reserved_unigrams();
  for (size_t index = sections_.size(); index-- > 0;) {
    sort(sections_[index]);
    if (index + 1 == sections_.size()) continue;
    const size_t listed = sections_[index].size();
    add_missing_prefixes(sections_[index + 1], sections_[index]);
    if (sections_[index].size() > listed) sort(sections_[index]);
  }

  std::vector<WordId> words{0};
  std::vector<NgramNode> nodes{{0, 0, 1, 0}};
  std::vector<uint64_t> counts;
  for (const Section& section : sections_) {
    const Section* longer = &section == &sections_.back() ? nullptr : &section + 1;
    const size_t first_longer = nodes.size() + section.size();
    if (first_longer + (longer ? longer->size() : 0) >= UINT32_MAX) throw InputError("more than 4 billion n-grams");
    for (size_t index = 0, child = 0; index < section.size(); ++index) {
      words.push_back(section.ngram(index).back());
      nodes.push_back(
          {section.probabilities[index], section.backoffs[index], static_cast<uint32_t>(first_longer + child), 0});
      while (longer && child < longer->size() &&
             std::ranges::equal(longer->ngram(child).first(section.order), section.ngram(index))) {
        ++child;
      }
    }
    counts.push_back(section.size());
  }
  const auto size = static_cast<uint32_t>(words.size());
  nodes.push_back({0, 0, size, 0});
  words.resize(size + kSpareBytes / sizeof(WordId));

  const NgramTrie trie({reinterpret_cast<const uint8_t*>(words.data()), size * sizeof(WordId)},
                       {reinterpret_cast<const uint8_t*>(nodes.data()), nodes.size() * sizeof(NgramNode)}, size);
  for (size_t parent = 1; parent < size; ++parent) {
    for (size_t child = nodes[parent].first_child; child < nodes[parent + 1].first_child; ++child) {
      float backed_off = nodes[parent].backoff;
      nodes[child].suffix = trie.match(nodes[parent].suffix, words[child], backed_off);
      if (std::isnan(nodes[child].probability)) nodes[child].probability = backed_off;
    }
  }
  const uint64_t contexts = size - counts.back();
  TrieWriter writer(vocabulary_.size(), contexts, size, sink);
  for (uint32_t node = 0; node < size; ++node) writer.add(words[node], nodes[node], node >= contexts);
  return {counts, writer.finish()};
}

std::string arpa_lines(const NgramModel& model, const Vocabulary& spellings, uint32_t begin, uint32_t end) {
  const NgramTrie& trie = model.trie();
  if (begin > end || end > trie.size()) throw std::out_of_range("no such nodes");
  std::string lines;
  if (begin == end) return lines;
  const size_t order = model.length(begin);
  std::array<uint32_t, kMaxOrder + 1> path{};
  const auto add_number = [&](float value) {
    std::array<char, 32> digits{};
    lines.append(digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), value).ptr);
  };
  for (path[order] = begin; path[order] < end; ++path[order]) {
    for (size_t length = order - 1; length > 0; --length) {
      if (path[length] && trie.first_child(path[length] + 1) > path[length + 1]) break;
      path[length] = parent_of(trie, path[length + 1], model.first_node(length), model.first_node(length + 1));
    }
    add_number(trie.probability(path[order]));
    for (size_t length = 1; length <= order; ++length) {
      lines.append(length == 1 ? "\t" : " ").append(spellings.word(trie.word(path[length])));
    }
    if (order < model.order()) {
      lines += '\t';
      add_number(trie.backoff(path[order]));
    }
    lines += '\n';
  }
  return lines;
}

}  // namespace jtr
