// An open-addressing set of pointers, for objects that know their own `hash`.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

namespace jtr {

template <class T>
class PointerSet {
 public:
  // Keeps about the room that the last use needed.
  void clear() {
    size_t size = kSmallest;
    while (size < 4 * used_) size *= 2;
    slots_.assign(size, nullptr);
    used_ = 0;
  }

  // The slot of the object that `equals` accepts. If it holds null, the caller must fill it.
  template <class Equals>
  T*& find(uint64_t hash, Equals&& equals) {
    if (2 * used_ >= slots_.size()) grow();
    T*& slot = probe(hash, [&](const T& item) { return item.hash == hash && equals(item); });
    used_ += slot == nullptr;
    return slot;
  }

 private:
  static constexpr size_t kSmallest = 64;

  template <class Stop>
  T*& probe(uint64_t hash, Stop&& stop) {
    const size_t mask = slots_.size() - 1;
    size_t index = hash & mask;
    while (slots_[index] && !stop(*slots_[index])) index = (index + 1) & mask;
    return slots_[index];
  }

  void grow() {
    std::vector<T*> old(2 * slots_.size(), nullptr);
    old.swap(slots_);
    for (T* item : old) {
      if (item) probe(item->hash, [](const T&) { return false; }) = item;
    }
  }

  std::vector<T*> slots_ = std::vector<T*>(kSmallest, nullptr);
  size_t used_ = 0;
};

}  // namespace jtr
