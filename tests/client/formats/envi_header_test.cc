#include <absl/strings/str_split.h>
#include <gmock/gmock.h>

#include <random>

#include "formats/base/layout.h"
#include "formats/base/metadata.h"
#include "formats/envi/header.h"

namespace frhd::formats {
namespace {

std::string AwkwardText(std::mt19937& random) {
  const std::string pieces[] = {"{", "}",   "=",         ";",          ",",
                                " ", "\n",  "\r",        "µ",          "\xFF",
                                "a", "1.5", "bands = 9", "byte_order", std::string(3000, 'x')};
  std::string text;
  for (size_t count = random() % 12; count > 0; --count) {
    text += pieces[random() % std::size(pieces)];
  }
  return text;
}

// Text from a TIFF tag, an attribute or a job may hold anything.
TEST(EnviHeader, NoTextEscapesFromItsField) {
  for (int seed = 0; seed < 3000; ++seed) {
    std::mt19937 random(seed);
    const std::string key = seed % 4 == 0   ? ";"
                            : seed % 4 == 1 ? "description"
                                            : AwkwardText(random);
    const CubeInfo info{.layout = {2, 3, 4},
                        .metadata = {{key, AwkwardText(random)}, {"last", "{kept}"}}};
    const std::string text = FormatEnviHeader(info);
    SCOPED_TRACE(text);
    for (const absl::string_view line : absl::StrSplit(text, '\n')) ASSERT_LT(line.size(), 10000);
    const EnviHeader back = ParseEnviHeader(text);
    ASSERT_EQ(Extents(back.info.layout), Extents(info.layout));
    ASSERT_EQ(back.info.metadata.back(), info.metadata.back());
    ASSERT_LE(std::ranges::count_if(back.info.metadata,
                                    [](const Field& field) { return field.key != kCommentKey; }),
              2);
    ASSERT_THAT(back.warnings, testing::IsEmpty());
  }
}

TEST(EnviHeader, TellsACommentFromASemicolonInText) {
  const Metadata metadata =
      ParseEnviHeader(
          "ENVI\nsamples=1\nlines=1\nbands=1\ndata type=1\n"
          "gain = 2;high\nunits = nm ; vacuum\nsite = Hill 3 ; north\nids = a;b\n")
          .info.metadata;
  EXPECT_EQ(Text(metadata, "gain"), "2");
  EXPECT_EQ(Text(metadata, "units"), "nm");
  EXPECT_EQ(Text(metadata, "site"), "Hill 3 ; north");
  EXPECT_EQ(Text(metadata, "ids"), "a;b");
  EXPECT_THAT(metadata, testing::IsSupersetOf({Field{";", "high"}, Field{";", " vacuum"}}));
}

}  // namespace
}  // namespace frhd::formats
