#include "scratch.h"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <new>
#include <system_error>
#include <vector>

namespace jtr {

ScratchFile::ScratchFile(const std::string& folder) {
  std::string name = folder + "/spill-XXXXXX";
  descriptor_ = ::mkstemp(name.data());
  if (descriptor_ < 0) throw std::system_error(errno, std::generic_category());
  ::unlink(name.c_str());
}

ScratchFile::~ScratchFile() { ::close(descriptor_); }

uint64_t ScratchFile::append(std::span<const std::byte> bytes) {
  const uint64_t start = size_.fetch_add(bytes.size());
  for (size_t done = 0; done < bytes.size();) {
    const ssize_t wrote =
        ::pwrite(descriptor_, bytes.data() + done, bytes.size() - done, static_cast<off_t>(start + done));
    if (wrote < 0 && errno != EINTR) throw std::system_error(errno, std::generic_category());
    if (wrote > 0) done += static_cast<size_t>(wrote);
  }
  return start;
}

ScratchPages::ScratchPages(size_t bytes, MemoryBudget& budget) : bytes_(std::max<size_t>(bytes, 1)) {
  const bool fits = bytes_ <= budget.bytes - budget.used;
  void* pages = nullptr;
  if (fits) {
    pages = ::mmap(nullptr, bytes_, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  } else {
    // Writing the zeros makes a full disk an error here, and not a SIGBUS later.
    ScratchFile file(budget.folder);
    const std::vector<std::byte> zeros(std::min<size_t>(bytes_, 1 << 20));
    for (size_t done = 0; done < bytes_; done += zeros.size()) file.append(zeros);
    pages = ::mmap(nullptr, bytes_, PROT_READ | PROT_WRITE, MAP_SHARED, file.descriptor(), 0);
  }
  if (pages == MAP_FAILED) throw std::bad_alloc();
  data_ = pages;
  if (fits) {
    charged_ = &budget;
    budget.used += bytes_;
  }
}

ScratchPages& ScratchPages::operator=(ScratchPages&& other) noexcept {
  std::swap(data_, other.data_);
  std::swap(bytes_, other.bytes_);
  std::swap(charged_, other.charged_);
  return *this;
}

ScratchPages::~ScratchPages() {
  if (data_) ::munmap(data_, bytes_);
  if (charged_) charged_->used -= bytes_;
}

void ScratchPages::evict() const {
  if (data_ && !charged_) ::madvise(data_, bytes_, MADV_DONTNEED);
}

}  // namespace jtr
