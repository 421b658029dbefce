// Numbers in as few bits or bytes as they need. Stored files depend on these encodings.
#pragma once

#include <bit>
#include <cstdint>
#include <cstring>
#include <span>
#include <vector>

#include "errors.h"

namespace jtr {

static_assert(std::endian::native == std::endian::little);

// `read_bits` loads this many bytes at once, so an array of bits ends with as many spare ones.
inline constexpr size_t kSpareBytes = sizeof(uint64_t);

inline uint32_t low_bits(unsigned count) { return static_cast<uint32_t>((uint64_t{1} << count) - 1); }

// The 32 bits from bit `position` on.
inline uint32_t read_bits(const uint8_t* bytes, uint64_t position) {
  uint64_t loaded;
  std::memcpy(&loaded, bytes + position / 8, sizeof(loaded));
  return static_cast<uint32_t>(loaded >> position % 8);
}

class BitWriter {
 public:
  std::vector<uint8_t> bytes;  // the finished ones, which the owner may take away

  void add(uint32_t value, unsigned bits) {
    waiting_ |= uint64_t{value} << waiting_bits_;
    for (waiting_bits_ += bits; waiting_bits_ >= 8; waiting_bits_ -= 8, waiting_ >>= 8) {
      bytes.push_back(static_cast<uint8_t>(waiting_));
    }
  }
  void close() {
    if (waiting_bits_) add(0, 8 - waiting_bits_);
    bytes.resize(bytes.size() + kSpareBytes);
  }

 private:
  uint64_t waiting_ = 0;
  unsigned waiting_bits_ = 0;
};

// LEB128: seven bits in each byte, the lowest first. The top bit says that more follow.
inline void add_varint(std::vector<uint8_t>& bytes, uint64_t value) {
  for (; value >= 0x80; value >>= 7) bytes.push_back(static_cast<uint8_t>(value | 0x80));
  bytes.push_back(static_cast<uint8_t>(value));
}

inline void add_float(std::vector<uint8_t>& bytes, float value) {
  bytes.resize(bytes.size() + sizeof(value));
  std::memcpy(&bytes[bytes.size() - sizeof(value)], &value, sizeof(value));
}

// Reading past the end means that the model is corrupt.
class ByteReader {
 public:
  explicit ByteReader(std::span<const uint8_t> bytes) : rest_(bytes) {}

  size_t size() const { return rest_.size(); }

  std::span<const uint8_t> take(size_t count) {
    if (count > rest_.size()) fail_corrupt_model();
    const auto taken = rest_.first(count);
    rest_ = rest_.subspan(count);
    return taken;
  }
  uint32_t varint() {
    uint32_t value = 0;
    for (unsigned shift = 0; shift < 32; shift += 7) {
      const uint32_t byte = take(1)[0];
      value |= (byte & 0x7F) << shift;
      if (byte < 0x80) return value;
    }
    fail_corrupt_model();
  }
  float real() {
    float value;
    std::memcpy(&value, take(sizeof(value)).data(), sizeof(value));
    return value;
  }

 private:
  std::span<const uint8_t> rest_;
};

}  // namespace jtr
