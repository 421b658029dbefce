#include "workers.h"

#include <algorithm>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <thread>
#include <vector>

namespace jtr {

void Workers::for_each(size_t count, const std::function<void(size_t, size_t)>& work) {
  std::atomic<size_t> next{0};
  std::mutex mutex;
  std::condition_variable finished;
  std::exception_ptr error;
  size_t ended = 0;

  const auto fail = [&] {
    const std::lock_guard lock(mutex);
    if (!error) error = std::current_exception();
    cancelled_ = true;
  };
  const auto run = [&](size_t thread) {
    try {
      for (size_t item = next++; item < count && !cancelled_; item = next++) work(item, thread);
    } catch (const Cancelled&) {
    } catch (...) {
      fail();
    }
    const std::lock_guard lock(mutex);
    ++ended;
    finished.notify_one();
  };

  std::vector<std::thread> pool;
  try {
    for (size_t thread = poll_ ? 0 : 1; thread < std::min(threads_, count); ++thread) pool.emplace_back(run, thread);
    if (!poll_) run(0);
    std::unique_lock lock(mutex);
    while (poll_ && !finished.wait_for(lock, std::chrono::milliseconds(50), [&] { return ended == pool.size(); })) {
      lock.unlock();
      poll_();
      lock.lock();
    }
  } catch (...) {
    fail();
  }
  for (std::thread& thread : pool) thread.join();
  if (error) std::rethrow_exception(error);
}

}  // namespace jtr
