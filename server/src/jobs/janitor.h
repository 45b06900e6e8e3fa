#pragma once

#include <thread>

#include "jobs/backend.h"

namespace frhd::server {

// Looks after stored jobs that no call and no worker is dealing with. When it is constructed, it
// takes up those that a single server left. From then on it removes those whose time is up and, in
// a cluster, makes up for what replicas left half done when they died.
class Janitor {
 public:
  explicit Janitor(Backend& backend);

 private:
  void Recover();
  void Resume(Record record);
  void FitToMemory(Record& record);
  void Expire();
  void Sweep();

  Backend& backend_;
  std::jthread thread_;
};

}  // namespace frhd::server
