#include "phrases/extraction.h"

#include <algorithm>
#include <numeric>

namespace jtr {
namespace {

uint16_t narrow(int position) { return static_cast<uint16_t>(position); }

Occurrence deletion(uint32_t line, int source) { return {line, 1, 0, narrow(source), 0, 0, kMonotone, kMonotone}; }

}  // namespace

const std::vector<Occurrence>& Extractor::extract(const AlignedCorpus& corpus, size_t line) {
  found_.clear();
  source_size_ = static_cast<int>(corpus.source[line].size());
  target_size_ = static_cast<int>(corpus.target[line].size());
  if (corpus.links[line].empty()) return found_;
  if (settings_.minimal_units) {
    extract_units(static_cast<uint32_t>(line), corpus.links[line]);
  } else {
    index_links(corpus.links[line]);
    extract_phrases(static_cast<uint32_t>(line));
  }
  return found_;
}

void Extractor::index_links(std::span<const Link> links) {
  const auto sources = static_cast<size_t>(source_size_), targets = static_cast<size_t>(target_size_);
  links_before_source_.assign(sources + 1, 0);
  links_before_target_.assign(targets + 1, 0);
  lowest_source_.assign(targets, source_size_);
  highest_source_.assign(targets, -1);
  cells_.assign((sources + 2) * (targets + 2), 0);
  cell(-1, -1) = cell(source_size_, target_size_) = kLink;
  for (const Link link : links) {
    ++links_before_source_[link.source + 1U];
    ++links_before_target_[link.target + 1U];
    lowest_source_[link.target] = std::min<int>(lowest_source_[link.target], link.source);
    highest_source_[link.target] = std::max<int>(highest_source_[link.target], link.source);
    cell(link.source, link.target) = kLink;
  }
  for (auto* counts : {&links_before_source_, &links_before_target_}) {
    std::partial_sum(counts->begin(), counts->end(), counts->begin());
  }
}

// A block is consistent with the alignment when its two sides hold the same links.
template <class Visit>
void Extractor::for_each_block(int max_length, Visit&& visit) const {
  const int* before_source = links_before_source_.data();
  const int* before_target = links_before_target_.data();
  const auto unaligned = [&](int source) {
    return source >= 0 && source < source_size_ && before_source[source] == before_source[source + 1];
  };
  for (int begin = 0; begin < target_size_; ++begin) {
    int low = source_size_, high = -1;
    for (int last = begin; last < std::min(target_size_, begin + max_length); ++last) {
      low = std::min(low, lowest_source_[static_cast<size_t>(last)]);
      high = std::max(high, highest_source_[static_cast<size_t>(last)]);
      if (high < 0) continue;
      if (high - low >= max_length) break;
      if (before_source[high + 1] - before_source[low] != before_target[last + 1] - before_target[begin]) continue;
      for (int from = low; high - from < max_length && (from == low || unaligned(from)); --from) {
        for (int to = high; to - from < max_length && (to == high || unaligned(to)); ++to) {
          visit(Block{from, to, begin, last}, to != high);
        }
      }
    }
  }
}

Orientation Extractor::orientation(uint8_t monotone_cell, uint8_t swap_cell, Cell monotone_corner,
                                   Cell swap_corner) const {
  const bool monotone_link = monotone_cell & kLink, swap_link = swap_cell & kLink;
  if ((monotone_link && !swap_link) || (monotone_cell & monotone_corner)) return kMonotone;
  return (swap_link && !monotone_link) || (swap_cell & swap_corner) ? kSwap : kDiscontinuous;
}

void Extractor::extract_phrases(uint32_t line) {
  if (settings_.hierarchical) {
    for_each_block(std::max(source_size_, target_size_), [&](const Block& block, bool) {
      cell(block.source_last, block.target_last) |= kEndsBoth;
      cell(block.source_first, block.target_last) |= kStartsSourceEndsTarget;
      cell(block.source_first, block.target_first) |= kStartsBoth;
      cell(block.source_last, block.target_first) |= kEndsSourceStartsTarget;
    });
  }
  for_each_block(static_cast<int>(settings_.max_length), [&](const Block& block, bool unaligned_right_edge) {
    if (unaligned_right_edge && settings_.drop_unaligned_right_edge) return;
    const int left = block.source_first - 1, right = block.source_last + 1;
    const int before = block.target_first - 1, after = block.target_last + 1;
    found_.push_back({line, contiguous_mask(static_cast<size_t>(right - left - 1)), 0, narrow(block.source_first),
                      narrow(block.target_first), narrow(after - before - 1),
                      orientation(cell(left, before), cell(right, before), kEndsBoth, kStartsSourceEndsTarget),
                      orientation(cell(right, after), cell(left, after), kStartsBoth, kEndsSourceStartsTarget)});
  });
  const int* before = links_before_source_.data();
  for (int source = 0; source < source_size_ && settings_.deleted_words; ++source) {
    if (before[source] == before[source + 1]) found_.push_back(deletion(line, source));
  }
}

void Extractor::extract_units(uint32_t line, std::span<const Link> links) {
  units_.find(static_cast<size_t>(source_size_), static_cast<size_t>(target_size_), links);
  for (int begin = 0; begin < source_size_; ++begin) {
    const int unit = units_.first_target_of_source(begin);
    if (unit == kNone) found_.push_back(deletion(line, begin));
    if (unit == kNone || units_.first_source(unit) != begin) continue;
    int last = unit, source = begin;
    while (units_.next_target(last) == last + 1) ++last;
    uint32_t mask = 0;
    for (; source != kNone && source - begin < static_cast<int>(kMaxPhraseLength);
         source = units_.next_source(source)) {
      mask |= 1U << (source - begin);
    }
    const bool whole = source == kNone && units_.next_target(last) == kNone;
    if (whole && static_cast<size_t>(std::max(std::popcount(mask), last + 1 - unit)) <= settings_.max_length) {
      found_.push_back({line, mask, 0, narrow(begin), narrow(unit), narrow(last + 1 - unit), kMonotone, kMonotone});
    }
  }
}

}  // namespace jtr
