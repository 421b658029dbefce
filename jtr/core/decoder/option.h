// Translation options, and the source spans that they apply to.
#pragma once

#include <bit>
#include <cstring>
#include <span>
#include <vector>

#include "corpus/aligned_corpus.h"
#include "errors.h"

namespace jtr {

// What one feature worked out for a phrase pair: an optional header, then an array.
class Prepared {
 public:
  explicit Prepared(std::span<const std::byte> bytes) : bytes_(bytes) {}

  template <class Header>
  const Header& header() const {
    return *reinterpret_cast<const Header*>(bytes_.data());
  }
  template <class Item>
  std::span<const Item> items(size_t header_bytes = 0) const {
    return {reinterpret_cast<const Item*>(bytes_.data() + header_bytes), (bytes_.size() - header_bytes) / sizeof(Item)};
  }

 private:
  std::span<const std::byte> bytes_;
};

// A phrase pair, ready for search. It does not depend on its place in a sentence.
// Its record is a list of section ends, then the target words, the links and one section for each feature.
struct Option {
  float estimate;  // of all that it adds to a hypothesis
  float fixed;     // the part that does not depend on context
  bool unknown;    // it copies a word that the table lacks
  const std::byte* record;

  std::span<const WordId> target() const { return section(0).items<WordId>(); }
  std::span<const Link> links() const { return section(1).items<Link>(); }
  Prepared prepared(size_t feature) const { return section(feature + 2); }
  size_t bytes(size_t features) const { return bounds()[features + 2]; }

 private:
  const uint16_t* bounds() const { return reinterpret_cast<const uint16_t*>(record); }
  Prepared section(size_t index) const { return Prepared({record + bounds()[index], record + bounds()[index + 1]}); }
};

// Appends one option's record to a buffer.
class RecordWriter {
 public:
  RecordWriter(std::vector<std::byte>& buffer, size_t features) : buffer_(buffer), start_(buffer.size()) {
    buffer_.resize(start_ + (features + 4) / 2 * 4);
    end_section();
  }

  template <class Item>
  void add_all(std::span<const Item> items) {
    static_assert(std::is_trivially_copyable_v<Item> && sizeof(Item) % 4 == 0 && alignof(Item) <= 4);
    const auto bytes = std::as_bytes(items);
    buffer_.insert(buffer_.end(), bytes.begin(), bytes.end());
  }
  template <class Item>
  void add(const Item& item) {
    add_all<Item>({&item, 1});
  }

  void end_section() {
    if (buffer_.size() - start_ > UINT16_MAX) throw InputError("a phrase is too long to translate with; shorten it");
    const auto end = static_cast<uint16_t>(buffer_.size() - start_);
    std::memcpy(&buffer_[start_ + sizeof(end) * sections_++], &end, sizeof(end));
  }

 private:
  std::vector<std::byte>& buffer_;
  size_t start_;
  size_t sections_ = 0;
};

// Source words that are translated in one step: adjacent ones, or a gappy unit.
struct Span {
  int begin;
  int end;
  uint32_t mask;  // bit i stands for the word at `begin + i`
  int size;
  std::span<const Option> options;  // the best estimate first

  bool contiguous() const { return size == end - begin; }
  // The place in the sentence of the phrase's word number `word`.
  int position(int word) const {
    if (contiguous()) return begin + word;
    uint32_t rest = mask;
    while (word-- > 0) rest &= rest - 1;
    return begin + std::countr_zero(rest);
  }
  // Calls `visit(begin, end)` on each run of adjacent words.
  template <class Visit>
  void for_each_part(Visit&& visit) const {
    for (int at = 0; at < end - begin;) {
      const int length = std::countr_one(mask >> at);
      visit(begin + at, begin + at + length);
      at += length;
      if (at < end - begin) at += std::countr_zero(mask >> at);
    }
  }
};

}  // namespace jtr
