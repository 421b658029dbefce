// Hashes of integers and strings. Stored phrase tables depend on `hash_ids`: do not change it.
#pragma once

#include <cstdint>
#include <cstring>
#include <span>
#include <string_view>

namespace jtr {

inline uint64_t hash_step(uint64_t hash, uint64_t value) {
  hash = (hash ^ (value + 0x632BE59BD9B4E019ULL)) * 0x9E3779B97F4A7C15ULL;
  return hash ^ (hash >> 29);
}

inline uint64_t hash_ids(std::span<const uint32_t> ids, uint64_t hash = 0) {
  for (uint32_t id : ids) hash = hash_step(hash, id);
  return hash;
}

inline uint64_t hash_text(std::string_view text) {
  uint64_t hash = text.size();
  size_t done = 0;
  for (uint64_t block = 0; done + 8 <= text.size(); done += 8) {
    std::memcpy(&block, text.data() + done, 8);
    hash = hash_step(hash, block);
  }
  uint64_t tail = 0;
  for (; done < text.size(); ++done) tail = tail << 8 | static_cast<unsigned char>(text[done]);
  return hash_step(hash_step(hash, tail), 0);
}

}  // namespace jtr
