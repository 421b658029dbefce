// Minimal translation units: the connected components of an alignment.
#pragma once

#include <span>
#include <vector>

#include "corpus/aligned_corpus.h"

namespace jtr {

inline constexpr int kNone = -1;

// Each unit is a chain through its source positions and one through its target positions.
class Units {
 public:
  void find(size_t source_size, size_t target_size, std::span<const Link> links);

  size_t source_size() const { return next_source_.size(); }
  size_t target_size() const { return next_target_.size(); }
  bool source_is_aligned(int source) const { return first_target_of_source(source) != kNone; }
  // The first target position of the word's unit, which names the unit; kNone for an unaligned word.
  int first_target_of_source(int source) const { return at(unit_of_source_, source); }
  int first_target_of_target(int target) const { return at(unit_of_target_, target); }
  int first_source(int first_target) const { return at(first_source_, first_target); }
  int next_source(int source) const { return at(next_source_, source); }
  int next_target(int target) const { return at(next_target_, target); }

 private:
  static int at(const std::vector<int>& values, int index) { return values[static_cast<size_t>(index)]; }

  std::vector<int> unit_of_source_, unit_of_target_, first_source_, next_source_, next_target_;
};

}  // namespace jtr
