#include <fmt/core.h>

#include <CLI/CLI.hpp>

#include "cli/commands.h"
#include "formats/base/text.h"
#include "report/description.h"

namespace frhd::cli {
namespace {

struct InfoFlags {
  std::string file;
  formats::ReadOptions read;
  bool json = false;
};

}  // namespace

void AddInfo(CLI::App& app) {
  const auto flags = std::make_shared<InfoFlags>();
  CLI::App& command =
      *app.add_subcommand("info", "Print a cube's shape, type, wavelengths and map position");
  command.add_option("FILE", flags->file, "The cube")->required();
  command.add_option("--variable", flags->read.variable, "The array to read");
  command.add_option("--axes", flags->read.axes, "Its axes, as in bands,rows,columns");
  command.add_flag("--json", flags->json, "Print JSON, with all of the metadata");
  command.callback([flags] {
    const auto cube = formats::OpenCube(flags->file, flags->read);
    if (flags->json) return fmt::print("{}\n", report::DescribeAsJson(*cube));
    for (const auto& [label, value] : report::Describe(*cube))
      fmt::print("{:13}{}\n", label, value);
    for (const std::string& warning : cube->warnings()) {
      fmt::print(stderr, "frhd: warning: {}: {}\n", formats::Printable(flags->file), warning);
    }
  });
}

}  // namespace frhd::cli
