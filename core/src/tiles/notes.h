// What surveys leave for later steps, and its stored form.
#pragma once

#include <string>

#include "frhd/options.h"
#include "shared_solve.h"

namespace frhd {

struct Notes {
  // What the survey settled on: only the fields that a solve may estimate are kept.
  Options options;
  Shared shared;
  bool has_stripes = false;  // Of the survey, which keeps no lines: they are a mosaic's.
};

// Servers keep these bytes across upgrades: add new fields only at their end.
std::string Serialise(Notes notes);

// Throws Failure if the bytes are not notes.
Notes ParseNotes(const std::string& bytes);

}  // namespace frhd
