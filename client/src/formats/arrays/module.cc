#include "formats/base/module.h"

#include "formats/arrays/find_cube.h"
#include "formats/arrays/find_metadata.h"
#include "formats/arrays/matlab_writer.h"
#include "formats/base/metadata.h"
#include "formats/base/slab_reader.h"

namespace frhd::formats {
namespace {

class ArrayReader final : public SlabReader {
 public:
  ArrayReader(Source source, std::unique_ptr<ArrayFile> file, const Array& cube)
      : SlabReader(std::move(source), cube.block_planes), file_(std::move(file)), cube_(cube) {}

 private:
  void ReadSlab(uint64_t first, uint64_t count, std::byte* samples) override {
    file_->Read(cube_, first, count, samples);
  }

  std::unique_ptr<ArrayFile> file_;
  const Array& cube_;
};

std::unique_ptr<CubeReader> OpenArrays(Format format, const std::filesystem::path& path,
                                       const ReadOptions& options) {
  std::unique_ptr<ArrayFile> file = format == Format::kMatlab   ? OpenMatlab(path)
                                    : format == Format::kNetcdf ? OpenClassicNetcdf(path)
                                                                : OpenHdf5(path, false);
  const Array& cube = FindCube(*file, options.variable);
  Source source{file->format, {path}};
  Layout layout = FindLayout(*file, cube, options.axes, source.warnings);
  if (SameKey(cube.Attribute("_unsigned"), "true")) {  // Classic NetCDF has only signed types.
    layout.type = TypeNamed(std::string("u").append(TypeName(layout.type))).value_or(layout.type);
  }
  Metadata metadata = FindMetadata(*file, cube, layout);
  if (file->is_matlab && !options.axes.empty() && cube.shape.size() > 2) {
    Set(metadata, kAxesKey, FormatAxes(ParseAxes(options.axes)));
  }
  source.info = MakeInfo(layout, std::move(metadata), source.warnings);
  return std::make_unique<ArrayReader>(std::move(source), std::move(file), cube);
}

}  // namespace

extern "C" [[gnu::visibility("default")]] const Module frhd_module = {OpenArrays, CreateMatlab};

}  // namespace frhd::formats
