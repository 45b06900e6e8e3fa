#pragma once

#include "metrics.h"
#include "storage/job_store.h"

namespace frhd::server {

// Counts a job that has ended, and writes its one line of the log.
void ReportEnd(const Record& record, Outcome outcome, Metrics& metrics);

}  // namespace frhd::server
