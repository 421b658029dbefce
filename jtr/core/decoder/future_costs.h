// The best score that options alone promise for a stretch of source words.
#pragma once

#include <algorithm>
#include <limits>
#include <vector>

#include "decoder/option.h"

namespace jtr {

// Stretches are scored when they are asked for, so the work grows with the sentence and not its square.
class FutureCosts {
 public:
  void reset(int length) {
    ending_.resize(static_cast<size_t>(length) + 1);
    rows_.resize(ending_.size());
    for (auto& pieces : ending_) pieces.clear();
    for (auto& row : rows_) row.clear();
  }

  // Gappy spans must come last, the narrowest first: the words in their gaps are costed at once.
  void add(const Span& span) {
    float estimate = span.options[0].estimate;
    int gap = span.begin;
    span.for_each_part([&](int begin, int end) {
      if (gap < begin) estimate += between(gap, begin);
      gap = end;
    });
    ending_[static_cast<size_t>(span.end)].push_back({span.begin, estimate});
  }

  void finish() {
    to_end_.assign(ending_.size(), kImpossible);
    to_end_.back() = 0;
    for (size_t end = ending_.size(); end-- > 0;) {
      for (const Piece piece : ending_[end]) {
        float& best = to_end_[static_cast<size_t>(piece.begin)];
        best = std::max(best, piece.estimate + to_end_[end]);
      }
    }
  }

  float to_end(int begin) const { return to_end_[static_cast<size_t>(begin)]; }

  float between(int begin, int end) {
    std::vector<float>& row = rows_[static_cast<size_t>(begin)];
    const auto length = static_cast<size_t>(end - begin);
    if (row.empty()) row.push_back(0);
    while (row.size() <= length) {
      float best = kImpossible;
      for (const Piece piece : ending_[static_cast<size_t>(begin) + row.size()]) {
        if (piece.begin >= begin) best = std::max(best, row[static_cast<size_t>(piece.begin - begin)] + piece.estimate);
      }
      row.push_back(best);
    }
    return row[length];
  }

 private:
  static constexpr float kImpossible = -std::numeric_limits<float>::infinity();
  struct Piece {
    int begin;
    float estimate;
  };

  std::vector<std::vector<Piece>> ending_;
  std::vector<std::vector<float>> rows_;
  std::vector<float> to_end_;
};

}  // namespace jtr
