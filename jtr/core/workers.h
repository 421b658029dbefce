// Runs a loop on several threads.
#pragma once

#include <atomic>
#include <cstddef>
#include <functional>

namespace jtr {

class Workers {
 public:
  // The calling thread calls `poll` now and then, which throws to stop the work. Without `poll` it is a worker itself.
  explicit Workers(size_t threads, std::function<void()> poll = nullptr)
      : threads_(threads ? threads : 1), poll_(std::move(poll)) {}

  size_t threads() const { return threads_; }

  // Calls `work(item, thread)` for each item below `count`. Rethrows the first exception.
  void for_each(size_t count, const std::function<void(size_t, size_t)>& work);

  // Long items call this now and then, so that they end soon after an error or Ctrl-C.
  void stop_if_cancelled() const {
    if (cancelled_.load(std::memory_order_relaxed)) throw Cancelled{};
  }

  // For sequential phases that run on the calling thread.
  void poll() const {
    if (poll_) poll_();
  }

 private:
  struct Cancelled {};
  size_t threads_;
  std::function<void()> poll_;
  std::atomic<bool> cancelled_{false};
};

}  // namespace jtr
