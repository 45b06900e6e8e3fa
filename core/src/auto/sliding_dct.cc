#include "auto/sliding_dct.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "base/batches.h"
#include "math/images.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "auto/sliding_dct.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "base/simd.h"

HWY_BEFORE_NAMESPACE();
namespace frhd::HWY_NAMESPACE {

using Eigen::Index;

// Each lane of a vector works on another block: the one that starts a row further down.
template <Index kSide>
struct BlockShrinker {
  static constexpr Index kMargin = kSide - 1;
  using Cosines = Eigen::Array<float, kSide, kSide>;  // Frequency × position.

  static Cosines MakeCosines() {
    return Cosines::NullaryExpr([](Index frequency, Index position) {
      const double angle = std::numbers::pi * static_cast<double>((2 * position + 1) * frequency);
      return static_cast<float>(std::sqrt((frequency == 0 ? 1.0 : 2.0) / kSide) *
                                std::cos(angle / (2 * kSide)));
    });
  }

  // A band with a mirrored margin, and room for whole vectors below it.
  static Eigen::ArrayXXf Padded(const Cube& cube, size_t band) {
    const auto image = BandImage(cube, band);
    const auto rows = static_cast<Index>(Cube::Stride(cube.rows() + kMargin) + Cube::kLineMultiple);
    Eigen::ArrayXXf padded(rows, image.cols() + 2 * kMargin);
    for (Index column = 0; column < padded.cols(); ++column) {
      const auto line = image.col(Mirror(column - kMargin, image.cols()));
      for (Index row = 0; row < kMargin; ++row)
        padded(row, column) = line[Mirror(row - kMargin, image.rows())];
      padded.col(column).segment(kMargin, image.rows()) = line;
      for (Index row = kMargin + image.rows(); row < rows; ++row)
        padded(row, column) = line[Mirror(row - kMargin, image.rows())];
    }
    return padded;
  }

  // out[i] = Σⱼ m(i, j) · in[j], for vectors that lie `step` floats apart.
  static HWY_INLINE void Transform(const Cosines& m, const float* in, Index step, Vector* out) {
    Vector values[kSide];
    for (Index j = 0; j < kSide; ++j) values[j] = hn::LoadU(kFloats, in + j * step);
    for (Index i = 0; i < kSide; ++i) {
      out[i] = All(m(i, 0)) * values[0];
      for (Index j = 1; j < kSide; ++j) out[i] = hn::MulAdd(All(m(i, j)), values[j], out[i]);
    }
  }

  static HWY_INLINE void Across(const Cosines& m, const Eigen::ArrayXXf& image, Index left,
                                Eigen::ArrayXXf& out) {
    for (Index row = 0; row < image.rows(); row += kLanes) {
      Vector values[kSide];
      Transform(m, &image(row, left), image.rows(), values);
      for (Index i = 0; i < kSide; ++i) hn::StoreU(values[i], kFloats, &out(row, i));
    }
  }

  static void Run(const Beliefs& noisy, size_t band, Cube& out) {
    const Cosines forward = MakeCosines();
    const Cosines backward = forward.transpose();
    const Eigen::ArrayXXf image = Padded(noisy.mean, band);
    const Eigen::ArrayXXf variance = Padded(noisy.variance, band);
    const Index rows = image.rows();
    const Index starts = rows - static_cast<Index>(Cube::kLineMultiple);
    Eigen::ArrayXXf total = Eigen::ArrayXXf::Zero(rows, image.cols());
    Eigen::ArrayXXf weights = total;
    Eigen::ArrayXXf strip(rows, kSide);
    // What the block that starts at each row gives to each of its rows, at each horizontal
    // frequency.
    Eigen::ArrayXXf parts = Eigen::ArrayXXf::Zero(rows + kMargin, kSide * kSide + 1);
    Eigen::ArrayXf noise(rows);
    // The threshold is a steep ramp and not a step, so that rounding cannot tip a whole block.
    constexpr float kThreshold = 2.7F * 2.7F;
    constexpr float kSteepness = 4;
    for (Index left = 0; left + kSide <= image.cols(); ++left) {
      Across(forward, image, left, strip);
      noise.head(rows) =
          variance.template middleCols<kSide>(left).rowwise().sum() / (kSide * kSide);
      for (Index top = 0; top < starts; top += kLanes) {
        Vector level = All(0);
        for (Index i = 0; i < kSide; ++i) level += hn::LoadU(kFloats, &noise[top + i]);
        const Vector slope = All(kSteepness) / level;
        HWY_ALIGN float block[kSide * kSide * kLanes];
        Vector passed = All(0);
        for (Index j = 0; j < kSide; ++j) {
          Vector values[kSide];
          Transform(forward, &strip(top, j), 1, values);
          for (Index i = 0; i < kSide; ++i) {
            const Vector power = hn::MulAdd(values[i], values[i], All(1e-20F));
            const Vector gain =
                i + j == 0
                    ? hn::Max(All(0), All(1) - level / power)
                    : Clamp(hn::MulAdd(power, slope, All(0.5F - kSteepness * kThreshold)), 0, 1);
            passed = hn::MulAdd(gain, gain, passed);
            Put(values[i] * gain, block + (j * kSide + i) * kLanes);
          }
        }
        const Vector weight = All(1) / (hn::Max(passed, All(1)) * level);
        hn::StoreU(weight, kFloats, &parts(kMargin + top, kSide * kSide));
        for (Index j = 0; j < kSide; ++j) {
          Vector values[kSide];
          Transform(backward, block + j * kSide * kLanes, kLanes, values);
          for (Index i = 0; i < kSide; ++i) {
            hn::StoreU(values[i] * weight, kFloats, &parts(kMargin + top, j * kSide + i));
          }
        }
      }
      for (Index row = 0; row < starts; row += kLanes) {
        HWY_ALIGN float gathered[kSide * kLanes];
        Vector weight = All(0);
        for (Index j = 0; j < kSide; ++j) {
          Vector sum = All(0);
          for (Index i = 0; i < kSide; ++i)
            sum += hn::LoadU(kFloats, &parts(kMargin + row - i, j * kSide + i));
          Put(sum, gathered + j * kLanes);
          weight += hn::LoadU(kFloats, &parts(kMargin + row - j, kSide * kSide));
        }
        Vector values[kSide];
        Transform(backward, gathered, kLanes, values);
        for (Index j = 0; j < kSide; ++j) {
          hn::StoreU(hn::LoadU(kFloats, &total(row, left + j)) + values[j], kFloats,
                     &total(row, left + j));
          hn::StoreU(hn::LoadU(kFloats, &weights(row, left + j)) + weight, kFloats,
                     &weights(row, left + j));
        }
      }
    }
    auto result = BandImage(out, band);
    result = (total / weights).block(kMargin, kMargin, result.rows(), result.cols());
  }
};

void ShrinkImage(const Beliefs& noisy, size_t band, Cube& out) {
  BlockShrinker<8>::Run(noisy, band, out);
}

}  // namespace frhd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace frhd {

HWY_EXPORT(ShrinkImage);

Cube ShrinkBlocks(const Beliefs& noisy, Monitor& monitor) {
  Cube result(noisy.mean.shape());
  ParallelBatches(result.bands(), 3000 * result.shape().pixels(), monitor, [&](Block block) {
    for (size_t band = block.begin; band < block.end; ++band) {
      HWY_DYNAMIC_DISPATCH(ShrinkImage)(noisy, band, result);
    }
  });
  return result;
}

}  // namespace frhd
#endif
