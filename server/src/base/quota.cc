#include "base/quota.h"

#include <algorithm>

namespace frhd::server {

Quota::Quota(uint64_t limit, double caller_share)
    : limit_(limit),
      caller_limit_(std::max<uint64_t>(1, uint64_t(static_cast<double>(limit) * caller_share))) {}

Quota::Verdict Quota::Take(const std::string& holder, const std::string& caller, uint64_t amount) {
  const Lock lock(mutex_);
  if (amount > caller_limit_) return Verdict::kNeverFits;
  if (used_ + amount > limit_) return Verdict::kAllUsed;
  if (used_by_caller_[caller] + amount > caller_limit_) return Verdict::kShareUsed;
  Add(holder, {caller, amount});
  return Verdict::kGranted;
}

void Quota::Restore(const std::string& holder, const std::string& caller, uint64_t amount) {
  const Lock lock(mutex_);
  Subtract(holder, std::numeric_limits<uint64_t>::max());
  if (amount > 0) Add(holder, {caller, amount});
}

Quota::Verdict Quota::Review(const std::string& holder) const {
  const Lock lock(mutex_);
  const auto found = holdings_.find(holder);
  if (found == holdings_.end()) return Verdict::kGranted;
  if (used_ > limit_) return Verdict::kAllUsed;
  return used_by_caller_.at(found->second.caller) > caller_limit_ ? Verdict::kShareUsed
                                                                  : Verdict::kGranted;
}

void Quota::Release(const std::string& holder, uint64_t amount) {
  const Lock lock(mutex_);
  Subtract(holder, amount);
}

void Quota::Subtract(const std::string& holder, uint64_t amount) {
  const auto found = holdings_.find(holder);
  if (found == holdings_.end()) return;
  Holding& holding = found->second;
  amount = std::min(amount, holding.amount);
  used_ -= amount;
  if ((used_by_caller_[holding.caller] -= amount) == 0) used_by_caller_.erase(holding.caller);
  if ((holding.amount -= amount) == 0) holdings_.erase(found);
}

uint64_t Quota::used() const {
  const Lock lock(mutex_);
  return used_;
}

void Quota::Add(const std::string& holder, const Holding& holding) {
  holdings_.emplace(holder, holding);
  used_by_caller_[holding.caller] += holding.amount;
  used_ += holding.amount;
}

}  // namespace frhd::server
