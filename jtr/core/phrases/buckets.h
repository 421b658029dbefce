// Occurrences, split by the top bits of a hash so that each part can be sorted alone.
#pragma once

#include <array>
#include <memory>
#include <mutex>
#include <vector>

#include "array_io.h"
#include "phrases/extraction.h"
#include "scratch.h"

namespace jtr {

class Buckets {
 public:
  static constexpr size_t kCount = 256;

  // Chunks that do not fit in `budget.bytes` go to a file.
  Buckets(size_t threads, const MemoryBudget& budget) : budget_(budget), filling_(threads) {}

  void add(size_t thread, uint64_t hash, const Occurrence& occurrence) {
    Chunk& chunk = filling_[thread][hash >> 56];
    chunk.push_back(occurrence);
    if (chunk.size() == kChunkSize) store(hash >> 56, chunk);
  }

  // Empties a bucket. The order of its occurrences depends on the threads.
  std::vector<Occurrence> take(size_t bucket) {
    Chunk all, loaded;
    const auto move_in = [&](Chunk& chunk) {
      all.insert(all.end(), chunk.begin(), chunk.end());
      chunk = Chunk();
    };
    for (auto& chunks : filling_) move_in(chunks[bucket]);
    for (Chunk& chunk : held_[bucket]) move_in(chunk);
    for (uint64_t offset : spilled_[bucket]) {
      StoredArray(file_->descriptor(), offset, kChunkBytes).read(0, kChunkSize, loaded);
      move_in(loaded);
    }
    return all;
  }

 private:
  using Chunk = std::vector<Occurrence>;
  static constexpr size_t kChunkSize = 512;
  static constexpr size_t kChunkBytes = kChunkSize * sizeof(Occurrence);

  void store(size_t bucket, Chunk& chunk) {
    const std::lock_guard lock(mutex_);
    if (budget_.used + kChunkBytes <= budget_.bytes) {
      budget_.used += kChunkBytes;
      held_[bucket].push_back(chunk);
    } else {
      if (!file_) file_ = std::make_unique<ScratchFile>(budget_.folder);
      spilled_[bucket].push_back(file_->append(std::as_bytes(std::span(chunk))));
    }
    chunk.clear();
  }

  MemoryBudget budget_;
  std::vector<std::array<Chunk, kCount>> filling_;
  std::array<std::vector<Chunk>, kCount> held_;
  std::array<std::vector<uint64_t>, kCount> spilled_;
  std::unique_ptr<ScratchFile> file_;
  std::mutex mutex_;
};

}  // namespace jtr
