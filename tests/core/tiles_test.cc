#include "frhd/tiles.h"

#include <map>

#include "core/auto_testing.h"

namespace frhd {
namespace {

struct Tiled {
  Cube cube;
  size_t missing_samples = 0;
};

Tiled RestoreInTiles(const Options& options, const Cube& noisy, size_t max_pixels) {
  const Tiling tiling = Tiling::Within(noisy.shape(), max_pixels);
  EXPECT_GT(tiling.tiles(), 2);
  std::map<size_t, std::string> notes;
  Tiled tiled{Cube(noisy.shape())};
  for (size_t step = 0; step < tiling.steps(); ++step) {
    const auto notes_of = [&](size_t earlier) {
      EXPECT_LT(earlier, tiling.RoundOf(step).begin);
      return notes.at(earlier);
    };
    const Part part = PartOf(tiling, step, notes_of).value();
    if (part.window.rows.empty()) continue;
    Cube piece = Gather(noisy, part.window);
    EXPECT_LE(piece.shape().pixels(), max_pixels);
    const StepResult result =
        DenoiseStep(options, tiling, step, notes_of, InputOf(piece), ViewOf(piece)).value();
    EXPECT_LE(result.notes.size(), NotesBound(tiling));
    notes[step] = result.notes;
    if (!part.kept) continue;
    tiled.missing_samples += result.summary.missing_samples;
    for (const size_t row : Indices(part.kept->rows)) {
      for (const size_t column : Indices(part.kept->columns)) {
        for (size_t band = 0; band < noisy.bands(); ++band) {
          tiled.cube.at(row, column, band) = piece.at(row - part.window.rows[0].begin,
                                                      column - part.window.columns[0].begin, band);
        }
      }
    }
  }
  return tiled;
}

Cube WithStripes(const Cube& cube) {
  const Cube offsets = RandomCube({1, cube.columns(), cube.bands()}, 5, -0.1F, 0.1F);
  return MakeCube(cube.shape(), [&](size_t row, size_t column, size_t band) {
    const float offset = offsets.at(0, column, band);
    return cube.at(row, column, band) + (std::abs(offset) > 0.07F ? offset : 0);
  });
}

TEST(Tiling, KeepsEveryPixelOnceAndEveryWindowWithinItsBudget) {
  std::mt19937 random(1);
  for (int trial = 0; trial < 200; ++trial) {
    const auto extent = [&] { return 1 + random() % (size_t{8} << random() % 9); };
    const Shape shape{extent(), extent(), 1};
    const size_t budget = Tiling::kLeastPixels + random() % 30000;
    const Tiling tiling = Tiling::Within(shape, budget);
    const Shape largest = tiling.LargestWindow();
    ASSERT_LE(largest.pixels(), budget);
    std::vector<int> times_kept(shape.pixels());
    for (size_t step = 0; step < tiling.steps(); step = std::max(step + 1, tiling.first_tile())) {
      const Part part = PartOf(tiling, step, {}).value();
      ASSERT_LE(part.window.ShapeWith(1).rows, largest.rows);
      ASSERT_LE(part.window.ShapeWith(1).columns, largest.columns);
      ASSERT_LE(part.window.rows.back().end(), shape.rows);
      ASSERT_LE(part.window.columns.back().end(), shape.columns);
      if (!part.kept) continue;
      const std::vector<size_t> columns = Indices(part.kept->columns);
      for (const size_t row : Indices(part.kept->rows)) {
        for (const size_t column : columns) ++times_kept[row * shape.columns + column];
      }
    }
    ASSERT_EQ(std::ranges::count(times_kept, 1), shape.pixels());
  }
}

TEST(Tiles, AutoIsAboutAsGoodAsOnTheWholeCubeWhicheverWayItLies) {
  for (const Shape& shape : {Shape{500, 70, 24}, Shape{70, 500, 24}, Shape{200, 190, 24}}) {
    const Cube clean = Scene(shape);
    const Cube noisy = WithStripes(Spoil(clean, 0.05, 0.02, 2));
    const double whole = Rms(Restore({}, noisy).cube, clean);
    EXPECT_LT(Rms(RestoreInTiles({}, noisy, 10000).cube, clean), 1.15 * whole);
    EXPECT_LT(Rms(RestoreInTiles({}, noisy.Transposed(), 10000).cube.Transposed(), clean),
              1.15 * whole);
  }
}

TEST(Tiles, AutoLosesLittleOnEachKindOfRealNoise) {
  const Shape shape{420, 130, 32};
  const Cube clean = Landscape(shape);
  const Cube white = Spoil(clean, kSigma, 0, 1);
  const auto loss_in_db = [&](const Cube& noisy) {
    return 20 * std::log10(Rms(RestoreInTiles({}, noisy, 20000).cube, clean) /
                           Rms(Restore({}, noisy).cube, clean));
  };
  EXPECT_LT(loss_in_db(Plus(clean, SharedNoise(shape, kBoth))), 0.2);
  EXPECT_LT(loss_in_db(Counts(clean, 1)), 0.2);
  EXPECT_LT(loss_in_db(MakeCube(shape,
                                [&](size_t row, size_t column, size_t band) {
                                  return Scanned(white.at(row, column, band), row, band, 6);
                                })),
            0.2);
}

TEST(Tiles, FrhdFollowsTheWholeSolve) {
  const Cube clean = Scene({500, 70, 24});
  const Cube noisy = Spoil(clean, 0.05, 0.05, 3);
  const Options options = FrhdSettings(3, 0.2, 1.5, 8);
  const Cube whole = Restore(options, noisy).cube;
  const Cube tiled = RestoreInTiles(options, noisy, 10000).cube;
  EXPECT_LT(Rms(tiled, whole), 0.5 * Rms(whole, clean));
  EXPECT_LT(Rms(tiled, clean), 1.05 * Rms(whole, clean));
}

TEST(Tiles, ThoseInsideAnUndeclaredFillComeBackUnchanged) {
  const Shape shape{500, 70, 12};
  const Cube clean = Scene(shape);
  const Cube spoilt = Spoil(clean, 0.05, 0, 4);
  constexpr size_t kFilledRows = 251;
  const Cube noisy = MakeCube(shape, [&](size_t row, size_t column, size_t band) {
    return row < kFilledRows ? -9999 : spoilt.at(row, column, band);
  });
  for (const Options& options : {Options{}, Options{.method = Method::kFrhd}}) {
    const Tiled tiled = RestoreInTiles(options, noisy, 6000);
    EXPECT_EQ(tiled.missing_samples, kFilledRows * shape.columns * shape.bands);
    const Window filled{{{0, kFilledRows}}, {{0, shape.columns}}};
    const Window measured{{{kFilledRows, shape.rows - kFilledRows}}, {{0, shape.columns}}};
    EXPECT_EQ(Rms(Gather(tiled.cube, filled), Gather(noisy, filled)), 0);
    EXPECT_LT(Rms(Gather(tiled.cube, measured), Gather(clean, measured)), 0.04);
  }
}

TEST(Tiles, ABandMayBeMissingOrConstantInSomeOfThem) {
  const Shape shape{500, 70, 12};
  const Cube clean = Scene(shape);
  Cube noisy = Spoil(clean, 0.05, 0, 4);
  for (size_t column = 0; column < shape.columns; ++column) {
    std::fill_n(noisy.line(column, 3), 200, NAN);
    std::fill_n(noisy.line(column, 7) + 300, 200, 0.5F);
  }
  const Eigen::MatrixXd error = Unfold(RestoreInTiles({}, noisy, 6000).cube) - Unfold(clean);
  EXPECT_EQ(error.array().isNaN().count(), 200 * shape.columns);
  EXPECT_LT(Rms(error.col(5)), 0.025);
}

// Notes of release 0.1.0 for bands of 0..1. They have a covariance and stripes, and no model.
std::string FirstVersionOfNotes(uint32_t bands) {
  std::string bytes;
  const auto put = [&](auto... values) {
    (bytes.append(reinterpret_cast<const char*>(&values), sizeof values), ...);
  };
  constexpr uint8_t kUnset = 0;
  put(uint32_t{1}, bands, kUnset, 0.0);
  for (uint32_t band = 0; band < bands; ++band) put(BandUse::kDenoised, 0.0, 1.0);
  put(Stripes::kColumns, uint8_t{1}, 3);
  for (int parameter = 0; parameter < 6; ++parameter) put(kUnset, 0.0);
  put(uint32_t{0}, uint32_t{0}, bands, bands);
  for (uint32_t entry = 0; entry < bands * bands; ++entry)
    put(entry % (bands + 1) == 0 ? 1.0 : 0.0);
  put(5000.0);
  for (int array = 0; array < 2; ++array) {
    put(bands, uint32_t{1});
    for (uint32_t band = 0; band < bands; ++band) put(0.1F);
  }
  return bytes;
}

TEST(Tiles, FinishFromTheNotesOfTheFirstVersion) {
  const Cube clean = Landscape({300, 70, 16});
  const Tiling tiling(clean.shape(), 3, 1);
  const NotesOfStep notes = [](size_t) { return FirstVersionOfNotes(16); };
  const Window window = PartOf(tiling, tiling.steps() - 1, notes).value().window;
  Cube tile = Gather(WithStripes(Spoil(clean, kSigma, 0, 1)), window);
  ASSERT_TRUE(DenoiseStep({}, tiling, tiling.steps() - 1, notes, InputOf(tile), ViewOf(tile)).ok());
  EXPECT_LT(Rms(tile, Gather(clean, window)), 0.4 * kSigma);
}

TEST(Tiles, NotesBeginAsTheFirstReleaseReadsThem) {
  // Version 1, no bands, and 112 bytes of unset options and empty arrays.
  EXPECT_EQ(BlankNotes().substr(0, 120), '\1' + std::string(119, '\0'));
}

TEST(Tiles, DamagedNotesAreAnError) {
  const Tiling tiling({500, 70, 12}, 5, 1);
  for (const std::string& notes : {std::string(), std::string(100, '\xff')}) {
    EXPECT_EQ(PartOf(tiling, 1, [&](size_t) { return notes; }).status().code(),
              absl::StatusCode::kDataLoss);
  }
}

}  // namespace
}  // namespace frhd
