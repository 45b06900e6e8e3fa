// How samples lie in memory or in a file. The core, the server and the file formats share these.
#pragma once

namespace frhd {

enum class SampleType {
  kUint8,
  kInt8,
  kUint16,
  kInt16,
  kUint32,
  kInt32,
  kUint64,
  kInt64,
  kFloat16,
  kFloat32,
  kFloat64,
};

// The order of the axes, slowest first.
enum class Interleave {
  kBsq,  // band, row, column
  kBil,  // row, band, column
  kBip,  // row, column, band
};

}  // namespace frhd
