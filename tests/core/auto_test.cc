// The promises of the method `auto`.
#include "core/testing.h"

namespace frhd {
namespace {

TEST(Auto, BeatsTunedFrhd) {
  const Cube clean = Scene({64, 60, 24});
  const Cube noisy = Spoil(clean, 0.1, 0.1, 1);
  EXPECT_LT(Rms(Restore({}, noisy).cube, clean), Rms(Restore(FrhdSettings(), noisy).cube, clean));
}

}  // namespace
}  // namespace frhd
