#include "formats/arrays/matio_handle.h"

#include <string>
#include <utility>

#include "formats/base/error.h"

namespace frhd::formats {
namespace {

thread_local std::string first_complaint;

}  // namespace

void ListenToMatio() {
  first_complaint.clear();
  Mat_LogInitFunc("frhd", [](int level, auto* message) {
    if (level <= MATIO_LOG_LEVEL_CRITICAL && first_complaint.empty()) first_complaint = message;
  });
}

void CheckMatio(bool succeeded, std::string_view action) {
  if (!first_complaint.empty()) Fail("{}: {}", action, std::exchange(first_complaint, ""));
  if (!succeeded) Fail("{}", action);
}

}  // namespace frhd::formats
