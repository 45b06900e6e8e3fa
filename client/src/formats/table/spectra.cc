#include "formats/table/spectra.h"

#include <absl/strings/str_replace.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>

#include "formats/base/error.h"
#include "formats/base/metadata.h"
#include "formats/base/text.h"

namespace frhd::formats {
namespace {

using Values = std::vector<double>;

constexpr std::string_view kWavelengthWords[] = {
    "wavelength", "wavelengths", "wavelen", "wl", "wvl", "lambda", "wavenumber", "wavenumbers"};
constexpr std::string_view kUnitWords[] = {
    "nm",         "um",         "micron",     "microns",     "nanometer",
    "nanometers", "nanometres", "micrometer", "micrometers", "micrometres",
};
constexpr std::string_view kCountWords[] = {"band",   "bands", "channel", "index", "idx",
                                            "number", "no",    "nr",      "id"};
// From one unit of length to another, the likeliest first.
constexpr double kUnitFactors[] = {1, 1e3, 1e-3, 1e6, 1e-6, 1e9, 1e-9};

std::vector<std::string> WordsOf(const Column& column) {
  return Words(absl::StrReplaceAll(column.name, {{"µ", "u"}, {"μ", "u"}, {"λ", "lambda"}}));
}

bool IsAmong(const std::string& word, std::span<const std::string_view> words) {
  return std::ranges::find(words, word) != words.end();
}

bool IsNamedAsCount(const Column& column) {
  const std::vector<std::string> words = WordsOf(column);
  return !words.empty() && column.name != "NO" &&  // That is a gas.
         std::ranges::all_of(words, [](const auto& word) { return IsAmong(word, kCountWords); });
}

// A unit counts only by itself, as in "band (nm)": "methane 2300 nm" is a spectrum.
bool IsNamedAsWavelengths(const Column& column) {
  std::vector<std::string> words = WordsOf(column);
  if (std::ranges::find_first_of(words, kWavelengthWords) != words.end()) return true;
  std::erase_if(words, [](const auto& word) {
    return IsAmong(word, kCountWords) || word.starts_with("cent");
  });
  return !words.empty() &&
         std::ranges::all_of(words, [](const auto& word) { return IsAmong(word, kUnitWords); });
}

Values Sorted(Values values) {
  std::ranges::sort(values);
  return values;
}

bool CountsUp(const Values& values) {
  return (values[0] == 0 || values[0] == 1) &&
         std::ranges::adjacent_find(values, [](double a, double b) { return b != a + 1; }) ==
             values.end();
}

bool AreWhole(const Values& values) {
  return std::ranges::all_of(values, [](double value) { return value == std::floor(value); });
}

bool IsMonotonic(const Values& values) {
  return std::ranges::adjacent_find(values, std::greater_equal()) == values.end() ||
         std::ranges::adjacent_find(values, std::less_equal()) == values.end();
}

// No step is twice another.
bool IsEvenlySpaced(const Values& values) {
  if (values.size() < 3 || !IsMonotonic(values)) return false;
  Values steps;
  for (size_t i = 1; i < values.size(); ++i) steps.push_back(std::abs(values[i] - values[i - 1]));
  return std::ranges::max(steps) < 2 * std::ranges::min(steps);
}

// Whether they are the same in some unit, but for this share.
bool AreAlike(const Values& table, const Values& cube, double tolerance) {
  return std::ranges::any_of(kUnitFactors, [&](double factor) {
    return std::ranges::equal(table, cube, [&](double ours, double theirs) {
      return std::abs(factor * ours - theirs) <= tolerance * std::abs(theirs);
    });
  });
}

template <typename Predicate>
std::optional<Column> TakeColumn(Table& table, const Predicate& is_it) {
  const auto found = std::ranges::find_if(table.columns, is_it);
  if (found == table.columns.end()) return std::nullopt;
  Column column = std::move(*found);
  table.columns.erase(found);
  return column;
}

// Of a first column whose name does not tell. In doubt it is a spectrum, which loses nothing.
bool LooksLikeWavelengths(const Column& column, const Values& of_cube, size_t bands) {
  constexpr double kLeastNanometres = 100;
  const Values sorted = Sorted(column.values);
  if (sorted.size() != bands) {
    return !of_cube.empty() && sorted.size() > 2 && sorted[0] > 0 &&
           (IsMonotonic(column.values) || IsEvenlySpaced(sorted));
  }
  return AreAlike(sorted, Sorted(of_cube), 0.01) ||
         (column.name.empty() && sorted[0] >= kLeastNanometres && IsEvenlySpaced(sorted));
}

void SortRowsBy(const Values& keys, Table& table) {
  std::vector<size_t> order(keys.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](size_t row) { return keys[row]; });
  for (Column& column : table.columns) {
    const Values unsorted = column.values;
    std::ranges::transform(order, column.values.begin(), [&](size_t row) { return unsorted[row]; });
  }
}

// The factor that brings the table's wavelengths to the cube's units. They must reach every band
// that is denoised, but for their rounding.
double CoveringFactor(const Values& sorted, const Wavelengths& wanted, const CubeInfo& cube) {
  const auto missed = [&](double factor) {
    constexpr double kSlack = 0.002;
    std::vector<size_t> bands;
    for (size_t band = 0; band < wanted.values.size(); ++band) {
      const double at = wanted.values[band] / factor, slack = kSlack * std::abs(at);
      if (at + slack >= sorted.front() && at - slack <= sorted.back()) continue;
      if (std::ranges::count(cube.bad_bands, band) == 0) bands.push_back(band);
    }
    return bands;
  };
  const double factor =
      std::ranges::min(kUnitFactors, {}, [&](double f) { return missed(f).size(); });
  const std::vector<size_t> bands = missed(factor);
  if (bands.empty()) return factor;
  Fail(
      "its wavelengths run from {:g} to {:g}, and miss {} of the cube's {} bands, such as band {} "
      "at {:g}{}: add rows for them, with 0 where a spectrum adds nothing",
      sorted.front(), sorted.back(), bands.size(), wanted.values.size(), bands[0],
      wanted.values[bands[0]], wanted.units.empty() ? "" : " " + Printable(wanted.units));
}

// Linear between the rising `x`, and level beyond them.
double Interpolated(const Values& x, const Values& y, double at) {
  const size_t above = std::ranges::upper_bound(x, at) - x.begin();
  if (above == 0 || above == x.size()) return above == 0 ? y.front() : y.back();
  return std::lerp(y[above - 1], y[above], (at - x[above - 1]) / (x[above] - x[above - 1]));
}

void Interpolate(const Column& axis, const Wavelengths& wanted, const CubeInfo& cube,
                 Table& table) {
  constexpr std::string_view kWavenumberWords[] = {"wavenumber", "wavenumbers", "cm"};
  if (!axis.name.empty() && !wanted.units.empty() &&
      HasWord(axis.name, kWavenumberWords) != HasWord(wanted.units, kWavenumberWords)) {
    Fail("{} is not in the cube's kind of unit, which is {}", axis.Label(), Quoted(wanted.units));
  }
  // Where two detectors overlap, a cube's own list may name a wavelength twice.
  if (AreAlike(axis.values, wanted.values, 1e-6)) return;
  const Values sorted = Sorted(axis.values);
  if (const auto twice = std::ranges::adjacent_find(sorted); twice != sorted.end()) {
    Fail("{} has the wavelength {:g} twice", axis.Label(), *twice);
  }
  const double factor = CoveringFactor(sorted, wanted, cube);
  SortRowsBy(axis.values, table);
  for (Column& column : table.columns) {
    Values resampled;
    for (const double at : wanted.values) {
      resampled.push_back(Interpolated(sorted, column.values, at / factor));
    }
    column.values = std::move(resampled);
  }
}

void CheckRowForEachBand(const Table& table, size_t bands, bool has_wavelengths) {
  const size_t rows = table.columns[0].values.size();
  if (rows == bands) return;
  Fail("it has {} rows of numbers, but the cube has {} bands: {}", rows, bands,
       table.columns.size() == bands ? "give each spectrum a column, not a row"
       : has_wavelengths ? "give a row for each band, or a first column named wavelength"
                         : "give a row for each band, as the cube has no wavelengths");
}

// A scale that differs between bands changes a spectrum's shape. The peak of 1 fits any float.
void ToStoredUnits(const Values& gains, Column& spectrum) {
  double peak = 0;
  for (size_t band = 0; band < spectrum.values.size(); ++band) {
    double& value = spectrum.values[band];
    if (!gains.empty()) value = std::isnormal(gains[band]) ? value / gains[band] : 0;
    peak = std::max(peak, std::abs(value));
  }
  if (peak == 0) Fail("{} is zero in every band of the cube", spectrum.Label());
  for (double& value : spectrum.values) value /= peak;
}

}  // namespace

Table SpectraFor(const CubeInfo& cube, Table table) {
  const size_t bands = cube.layout.bands;
  const Wavelengths wanted = FindWavelengths(cube);
  const auto leads = [&](const Column& column) {
    return table.columns.size() > 1 && &column == table.columns.data();
  };
  std::optional<Column> axis = TakeColumn(table, IsNamedAsWavelengths);
  if (const auto second = TakeColumn(table, IsNamedAsWavelengths)) {
    Fail("{} is a second column of wavelengths: all spectra must share one", second->Label());
  }
  std::optional<Column> count;
  while (auto found = TakeColumn(table, [&](const Column& column) {
           return IsNamedAsCount(column)
                      ? (axis && AreWhole(column.values)) || CountsUp(Sorted(column.values))
                      : leads(column) && column.values.size() > 2 && CountsUp(column.values);
         })) {
    count = std::move(found);
  }
  if (!axis) {
    axis = TakeColumn(table, [&](const Column& column) {
      return leads(column) && LooksLikeWavelengths(column, wanted.values, bands) &&
             (!IsNamedAsCount(column) || std::ranges::min(column.values) > double(bands));
    });
  }
  if (const auto wrong = TakeColumn(table, IsNamedAsCount)) {
    Fail("{} must number the bands from 0 to {}, or from 1 to {}", wrong->Label(), bands - 1,
         bands);
  }
  if (table.columns.empty()) Fail("it has no spectrum beside its wavelengths or band numbers");

  if (axis && !wanted.values.empty()) {
    Interpolate(*axis, wanted, cube, table);
  } else {
    CheckRowForEachBand(table, bands, !wanted.values.empty());
    if (count && CountsUp(Sorted(count->values))) {
      SortRowsBy(count->values, table);
    } else if (axis) {
      table.warnings.emplace_back("the cube has no wavelengths, so each row is taken as one band");
    } else if (leads(table.columns[0]) && IsEvenlySpaced(table.columns[0].values)) {
      table.warnings.push_back(table.columns[0].Label() +
                               " is taken as a spectrum: name it wavelength if it is none");
    }
  }
  const Values gains = Numbers(cube.metadata, "data gain values", bands);
  for (Column& spectrum : table.columns) ToStoredUnits(gains, spectrum);
  return table;
}

}  // namespace frhd::formats
