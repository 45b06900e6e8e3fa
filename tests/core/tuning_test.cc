// Parameters of the methods frhd and rctv that the caller leaves out.
#include "core/testing.h"

namespace frhd {
namespace {

constexpr Shape kTuned{48, 52, 16};

TEST(Tuning, BeatsSettingsThatSuitOtherNoise) {
  const Cube clean = Scene(kTuned);
  for (const auto& [sigma, faults] : {std::pair{0.005, 0.0}, {0.1, 0.1}}) {
    const Cube noisy = Spoil(clean, sigma, faults, 1);
    EXPECT_LT(Rms(Restore({.method = Method::kFrhd}, noisy).cube, clean),
              Rms(Restore(FrhdSettings(3, 0.5, 1.5, 6), noisy).cube, clean))
        << sigma;
  }
}

TEST(Tuning, KeepsWhatIsGivenAndReportsWhatRepeatsTheResult) {
  const Cube noisy = Spoil(Scene(kTuned), 0.1, 0.1, 2).Transposed();
  for (const Method method : {Method::kFrhd, Method::kRctv}) {
    const Restored first = Restore({.method = method, .frhd = {.beta = 1.25}}, noisy);
    const Options& used = first.summary.options;
    EXPECT_EQ(used.frhd.beta, 1.25);
    EXPECT_EQ(used.stripes, method == Method::kFrhd ? Stripes::kRows : Stripes::kNone);
    EXPECT_EQ(used.frhd.gaussian_weight.has_value(), method == Method::kRctv);
    EXPECT_EQ(Rms(Restore(used, noisy).cube, first.cube), 0);
  }
}

TEST(Tuning, RefusesAParameterOfTheOtherMethod) {
  EXPECT_FALSE(Validate({.method = Method::kRctv, .frhd = {.gamma = 1}}, kTuned).ok());
  EXPECT_FALSE(Validate({.method = Method::kFrhd, .frhd = {.gaussian_weight = 1}}, kTuned).ok());
}

}  // namespace
}  // namespace frhd
