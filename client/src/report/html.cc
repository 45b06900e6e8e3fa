#include "report/html.h"

#include <absl/strings/str_replace.h>

#include "formats/base/text.h"

namespace frhd::report {

std::string Escaped(std::string_view text) {
  return absl::StrReplaceAll(
      formats::Printable(text),
      {{"&", "&amp;"}, {"<", "&lt;"}, {">", "&gt;"}, {"\"", "&quot;"}, {"'", "&#39;"}});
}

}  // namespace frhd::report
