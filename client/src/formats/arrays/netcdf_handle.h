// What reading and writing NetCDF files share.
#pragma once

#include <netcdf.h>

#include <utility>

#include "formats/base/error.h"

namespace frhd::formats {

// In the order of SampleType.
inline constexpr nc_type kNetcdfTypes[] = {NC_UBYTE, NC_BYTE,  NC_USHORT, NC_SHORT,
                                           NC_UINT,  NC_INT,   NC_UINT64, NC_INT64,
                                           NC_NAT,   NC_FLOAT, NC_DOUBLE};

inline void CheckNetcdf(int status) {
  if (status != NC_NOERR) Fail("cannot be read as NetCDF: {}", nc_strerror(status));
}

inline void CheckWritten(int status) {
  if (status != NC_NOERR) Fail("cannot be written: {}", nc_strerror(status));
}

// An open file.
struct NetcdfHandle {
  NetcdfHandle() = default;
  NetcdfHandle(const NetcdfHandle&) = delete;
  ~NetcdfHandle() { nc_close(id); }

  void Close() { CheckWritten(nc_close(std::exchange(id, -1))); }
  operator int() const { return id; }

  int id = -1;
};

}  // namespace frhd::formats
