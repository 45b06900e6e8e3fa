#include "lab/simulate.h"

#include <absl/strings/numbers.h>
#include <absl/strings/str_split.h>

#include <CLI/CLI.hpp>

#include "cli/commands.h"
#include "cli/interrupt.h"
#include "lab/scene.h"

namespace frhd::cli {
namespace {

struct SimulateFlags {
  lab::Simulation simulation;
  int noise_case = 5;
  std::string size = "200x200x100";
  std::string from;
  formats::ReadOptions read;
};

std::unique_ptr<formats::CubeReader> SceneOfSize(const std::string& size) {
  constexpr uint64_t kMostPixels = uint64_t{1} << 28;
  constexpr uint64_t kMostBands = 65535;
  std::vector<uint64_t> lengths;
  for (const absl::string_view word : absl::StrSplit(size, absl::ByAnyChar("xX,"))) {
    uint32_t length = 0;
    lengths.push_back(absl::SimpleAtoi(word, &length) ? length : 0);
  }
  if (lengths.size() != 3 || std::ranges::count(lengths, 0) > 0) {
    throw CLI::ValidationError("--size", "must be ROWSxCOLUMNSxBANDS, as in 200x200x100");
  }
  if (lengths[0] * lengths[1] > kMostPixels || lengths[2] > kMostBands) {
    throw CLI::ValidationError("--size", "may have at most 268435456 pixels and 65535 bands");
  }
  return lab::MakeScene(lengths[0], lengths[1], lengths[2]);
}

}  // namespace

void AddSimulate(CLI::App& app) {
  const auto flags = std::make_shared<SimulateFlags>();
  lab::Simulation& simulation = flags->simulation;
  CLI::App& command =
      *app.add_subcommand("simulate", "Add noise to a synthetic scene, or to a cube");
  command.add_option("OUT", simulation.noisy, "The noisy cube")->required();
  command.add_option("--case", flags->noise_case, "The paper's noise case, or 0 for no noise")
      ->check(CLI::Range(0, 5))
      ->capture_default_str();
  command.add_option("--seed", simulation.seed, "The same seed gives the same noise")
      ->capture_default_str();
  command.add_option("--clean", simulation.clean, "Also write the cube without the noise");
  CLI::Option* from = command.add_option("--from", flags->from, "Take this cube as the scene");
  command.add_option("--size", flags->size, "Of the synthetic scene: ROWSxCOLUMNSxBANDS")
      ->excludes(from)
      ->capture_default_str();
  command.add_flag("--stretch", simulation.stretch, "Scale each band to 0..1, as the paper does");
  command.add_option("--variable", flags->read.variable, "The array to read")->needs(from);
  command.add_option("--axes", flags->read.axes, "Its axes, as in bands,rows,columns")->needs(from);
  command.callback([flags, from] {
    flags->simulation.noise = lab::kCases.at(flags->noise_case);
    CatchInterrupts();
    flags->simulation.stop = Interruption();
    lab::Simulate(*from ? formats::OpenCube(flags->from, flags->read) : SceneOfSize(flags->size),
                  flags->simulation);
  });
}

}  // namespace frhd::cli
