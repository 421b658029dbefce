// Finds the phrase pairs, or the minimal units, of one aligned pair.
#pragma once

#include <bit>
#include <vector>

#include "sequences/units.h"

namespace jtr {

inline constexpr size_t kMaxPhraseLength = 32;

enum Orientation : uint8_t { kMonotone, kSwap, kDiscontinuous };
inline constexpr size_t kOrientations = 3;

inline uint32_t contiguous_mask(size_t length) { return static_cast<uint32_t>((uint64_t{1} << length) - 1); }

// One occurrence of a phrase pair in the corpus.
struct Occurrence {
  uint32_t line;
  uint32_t source_mask;   // bit i stands for the word at `source_begin + i`
  uint32_t target_count;  // how often the target phrase occurs; set after extraction
  uint16_t source_begin;
  uint16_t target_begin;
  uint16_t target_length;
  Orientation backward;
  Orientation forward;
};

struct ExtractionSettings {
  size_t max_length = 6;
  bool minimal_units = false;  // units, gappy ones too, and deleted source words
  bool deleted_words = false;  // those words, beside phrases
  bool hierarchical = false;   // orientations against blocks of any size, not words
  bool drop_unaligned_right_edge = false;
};

class Extractor {
 public:
  explicit Extractor(const ExtractionSettings& settings) : settings_(settings) {}

  // Valid until the next call.
  const std::vector<Occurrence>& extract(const AlignedCorpus& corpus, size_t line);

 private:
  // What a cell of the alignment matrix is: a link, or a corner of some consistent block.
  enum Cell : uint8_t {
    kLink = 1,
    kEndsBoth = 2,
    kStartsSourceEndsTarget = 4,
    kStartsBoth = 8,
    kEndsSourceStartsTarget = 16
  };
  struct Block {
    int source_first, source_last, target_first, target_last;
  };

  void index_links(std::span<const Link> links);
  template <class Visit>
  void for_each_block(int max_length, Visit&& visit) const;
  uint8_t& cell(int source, int target) {
    return cells_[static_cast<size_t>(source + 1) * static_cast<size_t>(target_size_ + 2) +
                  static_cast<size_t>(target + 1)];
  }
  Orientation orientation(uint8_t monotone_cell, uint8_t swap_cell, Cell monotone_corner, Cell swap_corner) const;
  void extract_phrases(uint32_t line);
  void extract_units(uint32_t line, std::span<const Link> links);

  ExtractionSettings settings_;
  int source_size_ = 0, target_size_ = 0;
  std::vector<int> links_before_source_, links_before_target_, lowest_source_, highest_source_;
  std::vector<uint8_t> cells_;
  Units units_;
  std::vector<Occurrence> found_;
};

}  // namespace jtr
