// A job is done in numbered steps. A cube that fits in memory is one step. Otherwise they are those
// of its tiling, and a last one that puts the results together.
#pragma once

#include <vector>

#include "frhd/summary.h"
#include "storage/job_queue.h"
#include "storage/record.h"

namespace frhd::server {

uint32_t StepCount(const Record& record);

// Whether the step is not done, and all that it needs is.
bool IsDue(const Record& record, uint32_t step);
std::vector<Ticket> DueTickets(const Record& record);
// Those that no worker has.
std::vector<Ticket> WaitingTickets(const Record& record);

void MarkDone(Record& record, uint32_t step);
bool AnyRunning(const Record& record);
// Makes a running job queued. It has used up an attempt only if a step was still running.
void Requeue(Record& record);

// The job's progress, given that of a step that was begun when the record was as it is here.
v1::Progress JobProgress(const Record& record, uint32_t step, const Progress& of_step);

}  // namespace frhd::server
