#include "solving/plan.h"

#include <gmock/gmock.h>

#include "base/error.h"

namespace frhd::server {
namespace {

class PlanOfHeader : public ::testing::Test {
 protected:
  PlanOfHeader() {
    v1::Cube& cube = *header.mutable_cube();
    cube.set_rows(20);
    cube.set_columns(10);
    cube.set_bands(4);
    cube.set_sample_type(v1::SAMPLE_TYPE_INT16);
    cube.set_interleave(v1::INTERLEAVE_BIP);
    cube.set_no_data(0);
    config.max_bands = 8192;
    config.memory_limit = uint64_t{64} << 30;
  }

  void Keep(int spectra, int values) {
    for (int i = 0; i < spectra; ++i) header.add_keep()->mutable_values()->Resize(values, 0.5f);
  }

  std::string Refusal() const try {
    MakePlan(header, config);
    return "none";
  } catch (const Error& error) {
    return error.what();
  }

  v1::Header header;
  Config config;
};

TEST_F(PlanOfHeader, PassesKeepAndImpulsesToTheCore) {
  Keep(2, 4);
  header.mutable_parameters()->set_impulses(v1::IMPULSES_NONE);
  const Options options = MakePlan(header, config).options;
  EXPECT_EQ(options.impulses, Impulses::kNone);
  EXPECT_EQ(options.keep, std::vector(2, std::vector(4, 0.5)));
}

TEST_F(PlanOfHeader, CountsAByteOfRepairsForEachSample) {
  header.mutable_output()->add_components(v1::COMPONENT_UNCERTAINTY);
  const uint64_t without = MakePlan(header, config).memory_bytes;
  header.mutable_output()->add_components(v1::COMPONENT_REPAIRS);
  const Plan plan = MakePlan(header, config);
  EXPECT_EQ(plan.memory_bytes - without, 800u);
  EXPECT_EQ(plan.results.back().size_bytes(), 800u);
  EXPECT_EQ(plan.results.back().cube().sample_type(), v1::SAMPLE_TYPE_UINT8);
  EXPECT_FALSE(plan.results.back().cube().has_no_data());
}

TEST_F(PlanOfHeader, GivesRepairsForAutoAlone) {
  header.mutable_parameters()->set_method(v1::METHOD_FRHD);
  header.mutable_output()->add_components(v1::COMPONENT_REPAIRS);
  EXPECT_THAT(Refusal(), ::testing::HasSubstr("has repairs, but only the method auto"));
}

TEST_F(PlanOfHeader, TakesNoMoreKeptValuesThanARecordHolds) {
  header.mutable_cube()->set_bands(8192);
  Keep(16, 8192);
  EXPECT_EQ(Refusal(), "none");
  Keep(1, 8192);
  EXPECT_THAT(Refusal(), ::testing::HasSubstr("keep has 139264 values in its 17 spectra"));
}

}  // namespace
}  // namespace frhd::server
