// Rows of unequal length, stored end to end.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace jtr {

template <class T>
struct RaggedView {
  std::span<const T> values;
  std::span<const int64_t> offsets;  // one more than there are rows

  size_t size() const { return offsets.size() - 1; }
  size_t start(size_t row) const { return static_cast<size_t>(offsets[row]); }
  std::span<const T> operator[](size_t row) const { return values.subspan(start(row), start(row + 1) - start(row)); }
};

template <class T>
struct Ragged {
  std::vector<T> values;
  std::vector<int64_t> offsets{0};

  size_t size() const { return offsets.size() - 1; }
  void end_row() { offsets.push_back(static_cast<int64_t>(values.size())); }
  void add_row(std::span<const T> row) {
    values.insert(values.end(), row.begin(), row.end());
    end_row();
  }
  RaggedView<T> view() const { return {values, offsets}; }
};

}  // namespace jtr
