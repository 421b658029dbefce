// A bump allocator for plain data. It frees nothing until it is reset, and then keeps its blocks.
#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <span>
#include <type_traits>
#include <vector>

namespace jtr {

class Arena {
 public:
  // Uninitialised room for `count` objects, followed by `extra_bytes`.
  template <class T>
  T* allocate(size_t count = 1, size_t extra_bytes = 0) {
    static_assert(std::is_trivially_destructible_v<T> && alignof(T) <= 8);
    const size_t bytes = (count * sizeof(T) + extra_bytes + 7) & ~size_t{7};
    if (bytes > left_) next_block(bytes);
    std::byte* start = free_;
    free_ += bytes;
    left_ -= bytes;
    return reinterpret_cast<T*>(start);
  }

  template <class T>
  std::span<T> copy(const std::vector<T>& items) {
    T* start = allocate<T>(items.size());
    std::uninitialized_copy(items.begin(), items.end(), start);
    return {start, items.size()};
  }

  void reset() {
    blocks_.resize(std::min(blocks_.size(), kBlocksKept));
    used_ = 0;
    left_ = 0;
  }

 private:
  static constexpr size_t kBlockBytes = 1 << 18;
  static constexpr size_t kBlocksKept = 256;
  struct Block {
    std::unique_ptr<std::byte[]> bytes;
    size_t size = 0;
  };

  void next_block(size_t bytes) {
    if (used_ == blocks_.size()) blocks_.emplace_back();
    Block& block = blocks_[used_++];
    if (block.size < bytes) {
      block.size = std::max(bytes, kBlockBytes);
      block.bytes.reset(new std::byte[block.size]);
    }
    free_ = block.bytes.get();
    left_ = block.size;
  }

  std::vector<Block> blocks_;
  size_t used_ = 0;
  std::byte* free_ = nullptr;
  size_t left_ = 0;
};

}  // namespace jtr
