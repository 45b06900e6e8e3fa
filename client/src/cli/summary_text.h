// A solve's summary, for people to read.
#pragma once

#include <string>

#include "frhd/v1/solve.pb.h"

namespace frhd::cli {

// What the solve did, in one line.
std::string Gist(const v1::Summary& summary);

// How strong the noise was, of which kind, and with which faults, in one line. Empty if the solve
// did not measure it: only the method auto does.
std::string NoiseText(const v1::Summary& summary);

// What the self-check found in bands and in places, in one line. Empty if no band was checked.
std::string VerdictText(const v1::Summary& summary);

}  // namespace frhd::cli
