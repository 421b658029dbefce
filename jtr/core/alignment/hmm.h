// The forward-backward sums of one direction's alignment HMM (Vogel, Ney and Tillmann 1996).
//
// Each generated word is unlinked, or jumps from the last linked position to a given word. The first jump starts
// before the sentence, and a last one goes to its end. A jump is near, with a weight for its width, or goes anywhere,
// so the sums take time in proportion to the number of word pairs.
#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

namespace jtr::alignment {

inline constexpr int kReach = 7;  // the widest near jump
inline constexpr size_t kNearJumps = 2 * kReach + 1;
inline constexpr size_t kAnywhere = kNearJumps, kUnlinked = kNearJumps + 1;
// Weights or counts of what a word does: jumps from -kReach to kReach, then kAnywhere and kUnlinked.
using Moves = std::array<float, kNearJumps + 2>;

// [generated words, given words]. Rows have zeros on both sides, so that whole vectors can be read across their ends.
class Grid {
 public:
  static constexpr size_t kLanes = 8;

  void reset(size_t rows, size_t columns) {
    rows_ = rows;
    columns_ = columns;
    stride_ = (columns / kLanes + 2) * kLanes + kLanes;
    cells_.assign((rows + 1) * stride_ + 2 * kLanes, 0);
  }
  size_t rows() const { return rows_; }
  size_t columns() const { return columns_; }
  float* operator[](size_t row) { return cells_.data() + 2 * kLanes + row * stride_; }
  const float* operator[](size_t row) const { return cells_.data() + 2 * kLanes + row * stride_; }

 private:
  std::vector<float> cells_;
  size_t rows_ = 0, columns_ = 0, stride_ = 0;
};

class Hmm {
 public:
  // `moves` has an item for each generated word, and one for the end. An unlinked word's emission is 1.
  // Returns the logarithm of the sum over all alignments. `counts`, if given, gets the expected moves.
  double run(const Grid& emissions, std::span<const Moves> moves, Grid& posteriors, std::vector<Moves>* counts);

 private:
  Grid forward_, scratch_;
  std::vector<float> scales_;
};

}  // namespace jtr::alignment
