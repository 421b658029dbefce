// Words and their ids. A word is any string without a newline.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace jtr {

using WordId = uint32_t;
inline constexpr WordId kNoWord = UINT32_MAX;

class Vocabulary {
 public:
  Vocabulary() = default;
  // `lines` holds each word followed by a newline, in the order of the ids.
  explicit Vocabulary(std::string lines);

  size_t size() const { return starts_.size() - 1; }
  const std::string& lines() const { return lines_; }
  std::string_view word(WordId id) const;
  WordId find(std::string_view word) const { return slots_[slot_of(word)]; }
  WordId add(std::string_view word);

 private:
  size_t slot_of(std::string_view word) const;
  void rebuild_index();

  std::string lines_;
  std::vector<uint32_t> starts_{0};
  std::vector<WordId> slots_ = std::vector<WordId>(16, kNoWord);
};

}  // namespace jtr
