#include "report/page.h"

#include "client/testing.h"

namespace frhd::report {
namespace {

using testing::HasSubstr;
using ReportPage = formats::InFolder;

TEST_F(ReportPage, ListsFindingsAsText) {
  formats::WriteAll(folder_ / "a.npy", {.layout = {2, 2, 1}}, formats::Bytes(16));
  const auto result = formats::OpenCube(folder_ / "a.npy");
  RunFacts run;
  EXPECT_THAT(Page(run, *result), testing::Not(HasSubstr("Places to look at")));
  run.findings.push_back({"<b>", "3-5", "7", "0-11", 6.26});
  EXPECT_THAT(Page(run, *result),
              HasSubstr("<td>&lt;b&gt;</td><td>3-5</td><td>7</td><td>0-11</td><td>6.3</td>"));
}

}  // namespace
}  // namespace frhd::report
