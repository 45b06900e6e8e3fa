#include "formats/images/offline.h"

#include <seccomp.h>

#include <cerrno>
#include <condition_variable>
#include <future>
#include <queue>
#include <thread>

#include "guarded.h"

namespace frhd::formats {
namespace {

// For the calling thread, and those that it starts.
bool ForbidSockets() {
  scmp_filter_ctx filter = seccomp_init(SCMP_ACT_ALLOW);
  const bool done = filter != nullptr &&
                    seccomp_rule_add(filter, SCMP_ACT_ERRNO(EACCES), SCMP_SYS(socket), 0) == 0 &&
                    seccomp_load(filter) == 0;
  seccomp_release(filter);
  return done;
}

// One thread for all readers, as GDAL keeps errors and pools of files by thread.
class OfflineThread {
 public:
  static OfflineThread& Get() {
    static auto& thread = *new OfflineThread;  // Never destroyed: it outlives main.
    return thread;
  }

  bool is_confined() const { return is_confined_; }

  void Run(const std::function<void()>& action) {
    std::packaged_task<void()> task(action);
    std::future<void> done = task.get_future();
    {
      const Lock lock(mutex_);
      tasks_.push(std::move(task));
    }
    arrived_.notify_one();
    done.get();
  }

 private:
  OfflineThread() {
    std::thread([this] { Serve(); }).detach();
    Run([this] { is_confined_ = ForbidSockets(); });
  }

  [[noreturn]] void Serve() {
    while (true) Next()();
  }

  std::packaged_task<void()> Next() {
    Lock lock(mutex_);
    while (tasks_.empty()) arrived_.wait(lock);
    std::packaged_task<void()> task = std::move(tasks_.front());
    tasks_.pop();
    return task;
  }

  bool is_confined_ = false;
  Mutex mutex_;
  std::condition_variable arrived_;
  std::queue<std::packaged_task<void()>> tasks_ ABSL_GUARDED_BY(mutex_);
};

class OfflineReader final : public SourceReader {
 public:
  explicit OfflineReader(std::unique_ptr<SourceReader> reader)
      : SourceReader(reader->source()), reader_(std::move(reader)) {}
  ~OfflineReader() override {
    Offline([&] { reader_.reset(); });
  }

  void Read(uint64_t offset, std::span<std::byte> bytes) override {
    Offline([&] { reader_->Read(offset, bytes); });
  }

 private:
  std::unique_ptr<SourceReader> reader_;
};

}  // namespace

bool CanWorkOffline() { return OfflineThread::Get().is_confined(); }

void Offline(const std::function<void()>& action) { OfflineThread::Get().Run(action); }

std::unique_ptr<SourceReader> OpenOffline(
    const std::function<std::unique_ptr<SourceReader>()>& open) {
  std::unique_ptr<SourceReader> reader;
  Offline([&] { reader = open(); });
  return reader ? std::make_unique<OfflineReader>(std::move(reader)) : nullptr;
}

}  // namespace frhd::formats
