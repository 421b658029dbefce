#include "array_io.h"

#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <system_error>

#include "hashing.h"

namespace jtr {
namespace {

uint32_t piece_checksum(std::span<const std::byte> piece) {
  std::array<uint64_t, kPieceBytes / 8> words{};
  std::memcpy(words.data(), piece.data(), piece.size());
  std::array<uint64_t, 4> lanes{};  // independent, so that they overlap in the processor
  for (size_t at = 0; at < words.size(); ++at) lanes[at % 4] = hash_step(lanes[at % 4], words[at]);
  uint64_t hash = 0;
  for (uint64_t lane : lanes) hash = hash_step(hash, lane);
  return static_cast<uint32_t>(hash >> 32);
}

}  // namespace

std::vector<uint32_t> piece_checksums(std::span<const std::byte> bytes) {
  std::vector<uint32_t> checksums;
  for (size_t start = 0; start < bytes.size(); start += kPieceBytes) {
    checksums.push_back(piece_checksum(bytes.subspan(start, std::min(kPieceBytes, bytes.size() - start))));
  }
  return checksums;
}

struct StoredArray::File {
  File(int borrowed, std::vector<uint32_t> sums, std::string message)
      : descriptor(::dup(borrowed)), checksums(std::move(sums)), error(std::move(message)) {
    if (descriptor < 0) throw std::system_error(errno, std::generic_category());
  }
  File(const File&) = delete;
  File& operator=(const File&) = delete;
  ~File() { ::close(descriptor); }

  int descriptor;
  std::vector<uint32_t> checksums;
  std::string error;
};

StoredArray::StoredArray(int descriptor, uint64_t offset, uint64_t bytes, std::vector<uint32_t> checksums,
                         std::string error)
    : file_(std::make_shared<File>(descriptor, std::move(checksums), std::move(error))),
      offset_(offset),
      bytes_(bytes) {}

void StoredArray::read_checked(uint64_t start, std::span<std::byte> into) const {
  if (file_->checksums.empty()) return read_plain(start, into);
  std::array<std::byte, 16 * kPieceBytes> buffer;
  while (!into.empty()) {
    const uint64_t first = start / kPieceBytes * kPieceBytes, skipped = start - first;
    const uint64_t wanted = (skipped + into.size() + kPieceBytes - 1) / kPieceBytes * kPieceBytes;
    const auto pieces = std::span(buffer).first(std::min<uint64_t>({wanted, buffer.size(), bytes_ - first}));
    read_plain(first, pieces);
    for (size_t at = 0; at < pieces.size(); at += kPieceBytes) {
      const size_t index = (first + at) / kPieceBytes;
      const uint32_t found = piece_checksum(pieces.subspan(at, std::min(kPieceBytes, pieces.size() - at)));
      if (index >= file_->checksums.size() || found != file_->checksums[index]) throw InputError(file_->error);
    }
    const size_t taken = std::min<size_t>(into.size(), pieces.size() - skipped);
    std::memcpy(into.data(), pieces.data() + skipped, taken);
    start += taken;
    into = into.subspan(taken);
  }
}

void StoredArray::read_plain(uint64_t start, std::span<std::byte> into) const {
  for (size_t done = 0; done < into.size();) {
    const ssize_t got =
        ::pread(file_->descriptor, into.data() + done, into.size() - done, static_cast<off_t>(offset_ + start + done));
    if (got == 0) fail_corrupt_model();
    if (got < 0 && errno != EINTR) throw std::system_error(errno, std::generic_category());
    if (got > 0) done += static_cast<size_t>(got);
  }
}

}  // namespace jtr
