#include <fmt/core.h>

#include <CLI/CLI.hpp>
#include <cmath>
#include <numbers>

#include "cli/commands.h"
#include "lab/metrics.h"

namespace frhd::cli {
namespace {

struct CompareFlags {
  std::string clean;
  std::string restored;
  formats::ReadOptions read;
  bool json = false;
};

void PrintQuality(const lab::Quality& quality, uint64_t bands) {
  fmt::print("PSNR  {:.2f} dB{}\n", quality.psnr,
             quality.unit_range ? "" : ", over each band's range");
  fmt::print("SSIM  {}\n", std::isnan(quality.ssim) ? "none: it needs 11 x 11 pixels with no gap"
                                                    : fmt::format("{:.4f}", quality.ssim));
  fmt::print("SAM   {:.4f} rad ({:.2f} degrees)\n", quality.sam,
             quality.sam * 180 / std::numbers::pi);
  if (quality.bands < bands) {
    fmt::print("{} of {} bands are bad, constant or missing, and do not count.\n",
               bands - quality.bands, bands);
  }
}

void PrintQualityAsJson(const lab::Quality& quality) {
  const auto number = [](double value) {
    return std::isfinite(value) ? fmt::format("{}", value) : "null";
  };
  fmt::print("{{\"psnr\": {}, \"ssim\": {}, \"sam\": {}, \"bands\": {}, \"range\": \"{}\"}}\n",
             number(quality.psnr), number(quality.ssim), number(quality.sam), quality.bands,
             quality.unit_range ? "unit" : "band");
}

}  // namespace

void AddCompare(CLI::App& app) {
  const auto flags = std::make_shared<CompareFlags>();
  CLI::App& command =
      *app.add_subcommand("compare", "Print PSNR, SSIM and SAM against a clean cube");
  command.add_option("CLEAN", flags->clean, "The cube without noise")->required();
  command.add_option("RESTORED", flags->restored, "The cube to judge")->required();
  command.add_option("--variable", flags->read.variable, "The array to read, in both");
  command.add_option("--axes", flags->read.axes, "Its axes, as in bands,rows,columns");
  command.add_flag("--json", flags->json, "Print JSON");
  command.callback([flags] {
    formats::BandReader clean(formats::OpenCube(flags->clean, flags->read));
    formats::BandReader restored(formats::OpenCube(flags->restored, flags->read));
    const lab::Quality quality = lab::Compare(clean, restored);
    flags->json ? PrintQualityAsJson(quality) : PrintQuality(quality, clean.layout().bands);
  });
}

}  // namespace frhd::cli
