// Large working arrays under a memory cap: those that do not fit are kept in a temporary file.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <type_traits>
#include <utility>

namespace jtr {

// An unnamed file, which vanishes with the process.
class ScratchFile {
 public:
  explicit ScratchFile(const std::string& folder);
  ScratchFile(const ScratchFile&) = delete;
  ScratchFile& operator=(const ScratchFile&) = delete;
  ~ScratchFile();

  int descriptor() const { return descriptor_; }
  // Returns where the bytes went. Safe on several threads.
  uint64_t append(std::span<const std::byte> bytes);

 private:
  int descriptor_;
  std::atomic<uint64_t> size_{0};
};

struct MemoryBudget {
  size_t bytes = SIZE_MAX;
  std::string folder;  // for what spills
  size_t used = 0;
};

// Zeroed pages: anonymous while the budget lasts, and then backed by a file, so that the system can
// write them out. Pages cost nothing until they are touched.
class ScratchPages {
 public:
  ScratchPages() = default;
  ScratchPages(size_t bytes, MemoryBudget& budget);
  ScratchPages(ScratchPages&& other) noexcept { *this = std::move(other); }
  ScratchPages& operator=(ScratchPages&& other) noexcept;
  ~ScratchPages();

  void* data() const { return data_; }
  // Hands the pages of a file-backed array back to the system. The contents stay.
  void evict() const;

 private:
  void* data_ = nullptr;
  size_t bytes_ = 0;
  MemoryBudget* charged_ = nullptr;
};

template <class T>
class ScratchArray : public ScratchPages {
  static_assert(std::is_trivially_copyable_v<T>);

 public:
  ScratchArray() = default;
  ScratchArray(size_t count, MemoryBudget& budget) : ScratchPages(count * sizeof(T), budget) {}
  T& operator[](size_t index) const { return static_cast<T*>(data())[index]; }
};

}  // namespace jtr
