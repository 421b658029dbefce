// How the core reads and writes the arrays of a model file. `jtr/storage/arrays.py` owns the layout.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "errors.h"

namespace jtr {

// Appends bytes to the named array of the file that is being written.
using ArraySink = std::function<void(const char* name, std::span<const std::byte>)>;

template <class T>
void append_array(const ArraySink& sink, const char* name, const std::vector<T>& values) {
  sink(name, std::as_bytes(std::span(values)));
}

inline constexpr size_t kPieceBytes = 512;

// One checksum for each piece of `bytes`. Stored files depend on this: do not change it.
std::vector<uint32_t> piece_checksums(std::span<const std::byte> bytes);

// An array that is read a few rows at a time, and checked as it is read. So opening it takes no time,
// and unlike a mapping it adds nothing to the resident memory.
class StoredArray {
 public:
  // With no `checksums`, as for a scratch file, nothing is checked.
  StoredArray(int descriptor, uint64_t offset, uint64_t bytes, std::vector<uint32_t> checksums = {},
              std::string error = {});

  template <class T>
  void read(uint64_t first, uint64_t count, std::vector<T>& into) const {
    const uint64_t size = bytes_ / sizeof(T);
    if (first > size || count > size - first) fail_corrupt_model();
    into.resize(count);
    if (count) read_checked(first * sizeof(T), std::as_writable_bytes(std::span(into)));
  }

  // The value that begins at this byte.
  template <class T>
  T item(uint64_t start) const {
    if (start > bytes_ || sizeof(T) > bytes_ - start) fail_corrupt_model();
    T value;
    read_checked(start, std::as_writable_bytes(std::span(&value, 1)));
    return value;
  }

 private:
  struct File;
  void read_checked(uint64_t start, std::span<std::byte> into) const;
  void read_plain(uint64_t start, std::span<std::byte> into) const;

  std::shared_ptr<const File> file_;
  uint64_t offset_;
  uint64_t bytes_;
};

}  // namespace jtr
