// How the core reads and writes the arrays of a model file. `jtr/storage/arrays.py` owns the layout.
#pragma once

#include <unistd.h>

#include <cerrno>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <system_error>
#include <vector>

#include "errors.h"

namespace jtr {

// Appends bytes to the named array of the file that is being written.
using ArraySink = std::function<void(const char* name, std::span<const std::byte>)>;

template <class T>
void append_array(const ArraySink& sink, const char* name, const std::vector<T>& values) {
  sink(name, std::as_bytes(std::span(values)));
}

// An array that is read in small pieces. Unlike a mapping, it adds nothing to the resident memory.
class StoredArray {
 public:
  StoredArray(int descriptor, uint64_t offset, uint64_t bytes)
      : file_(std::make_shared<File>(descriptor)), offset_(offset), bytes_(bytes) {}

  template <class T>
  void read(uint64_t first, uint64_t count, std::vector<T>& into) const {
    const uint64_t size = bytes_ / sizeof(T);
    if (first > size || count > size - first) fail_corrupt_model();
    into.resize(count);
    auto* destination = reinterpret_cast<char*>(into.data());
    for (size_t done = 0, wanted = count * sizeof(T); done < wanted;) {
      const auto position = static_cast<off_t>(offset_ + first * sizeof(T) + done);
      const ssize_t got = ::pread(file_->descriptor, destination + done, wanted - done, position);
      if (got == 0) fail_corrupt_model();
      if (got < 0 && errno != EINTR) throw std::system_error(errno, std::generic_category());
      if (got > 0) done += static_cast<size_t>(got);
    }
  }

 private:
  struct File {
    explicit File(int borrowed) : descriptor(::dup(borrowed)) {
      if (descriptor < 0) throw std::system_error(errno, std::generic_category());
    }
    File(const File&) = delete;
    File& operator=(const File&) = delete;
    ~File() { ::close(descriptor); }
    int descriptor;
  };
  std::shared_ptr<File> file_;
  uint64_t offset_;
  uint64_t bytes_;
};

}  // namespace jtr
