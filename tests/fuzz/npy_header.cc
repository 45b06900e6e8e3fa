// Any bytes are refused with a reason, or give a header that can be written and read back.
#include "formats/base/layout.h"
#include "formats/npy/header.h"
#include "fuzz/fuzzing.h"

namespace frhd::formats {

void Fuzz(std::string_view bytes) {
  const std::optional<NpyHeader> header = UnlessRefused([&] { return ParseNpyHeader(bytes); });
  if (!header) return;
  Require(header->offset <= bytes.size(), "the samples start beyond the header's end");
  const std::optional<NpyHeader> cube = UnlessRefused([&] {
    const Layout layout =
        ArrayLayout(header->shape, header->type, kRowsColumnsBands, header->fortran);
    SizeBytes(layout);
    NpyHeader squeezed = *header;
    squeezed.shape = {layout.rows, layout.columns, layout.bands};
    return squeezed;
  });
  if (!cube) return;
  const std::string text = FormatNpyHeader(*cube);
  const NpyHeader back = ParseNpyHeader(text);
  Require(back.offset == text.size() && back.offset % 64 == 0, "the samples are misplaced");
  Require(back.shape == cube->shape && back.type == cube->type && back.fortran == cube->fortran &&
              back.big_endian == cube->big_endian,
          "the header changed");
}

}  // namespace frhd::formats
