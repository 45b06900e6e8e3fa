#include "cli/flags.h"

#include <fmt/format.h>

#include <CLI/CLI.hpp>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_replace.h"
#include "cli/parameter_flags.h"
#include "frhd/wire.h"

namespace frhd::cli {
namespace {

std::pair<uint32_t, uint32_t> BandRange(const std::string& text) {
  const size_t dash = text.find('-');
  std::pair<uint32_t, uint32_t> range;
  if (!absl::SimpleAtoi(text.substr(0, dash), &range.first) ||
      !absl::SimpleAtoi(dash == text.npos ? text : text.substr(dash + 1), &range.second) ||
      range.second < range.first) {
    throw CLI::ValidationError("--bad-bands", text + " is not a band, or a range such as 107-112");
  }
  return range;
}

std::string ComponentFlag(v1::Component component) { return "--" + wire::ShortName(component); }

void AddComponentsFlag(CLI::App& command, SolveFlags& flags) {
  const auto add_components = [&](const std::vector<std::string>& names) {
    for (const std::string& name : names) {
      flags.output.add_components(
          static_cast<v1::Component>(EnumNamed(*v1::Component_descriptor(), "--components", name)));
    }
  };
  command
      .add_option_function<std::vector<std::string>>(
          "--components", add_components, "Also write S, D or W, as OUT_sparse and so on")
      ->type_name("sparse,stripes,weights")
      ->delimiter(',')
      ->allow_extra_args(false)
      ->group(kPaperGroup);
}

}  // namespace

void AddServerFlags(CLI::App& command, ServerFlags& flags, const std::string& by_default) {
  const auto named = [](CLI::Option* option) {
    const std::string name = absl::StrReplaceAll(option->get_lnames().at(0), {{"-", "_"}});
    return option->group("Server")->envname("FRHD_" + absl::AsciiStrToUpper(name));
  };
  const auto file = [&](const std::string& flag, std::string& path, const std::string& help) {
    named(command.add_option(flag, path, help))->type_name("FILE");
  };
  named(command.add_option("--server", flags.address, "The server [" + by_default + "]"))
      ->type_name("HOST:PORT");
  named(command.add_flag("--tls", flags.tls, "Use TLS, trusting the system's authorities"));
  file("--ca-cert", flags.ca_cert, "Use TLS, trusting this authority");
  file("--client-cert", flags.client_cert, "Your certificate, for mutual TLS");
  file("--client-key", flags.client_key, "Its private key");
  file("--token-file", flags.token_file, "Holds your bearer token; or put that in FRHD_TOKEN");
  named(command.add_flag("--allow-plaintext-token", flags.allow_plaintext_token,
                         "Send the token beyond loopback without TLS"));
  named(command.add_option("--retry-for", flags.retry_for,
                           "While the server is busy or away [60, or 3 if it never answered]"))
      ->type_name("SECONDS")
      ->check(CLI::Range(0.0, 1e9).description(""));
}

void AddReadFlags(CLI::App& command, formats::ReadOptions& read) {
  command.add_option("--variable", read.variable, "The array to read, if the file has several")
      ->type_name("NAME")
      ->group("Input");
  command
      .add_option("--axes", read.axes, "Its axes, as in bands,rows,columns [rows,columns,bands]")
      ->type_name("ORDER")
      ->group("Input");
}

void AddSolveFlags(CLI::App& command, SolveFlags& flags) {
  AddParameterFlags(command, flags.parameters);
  AddComponentsFlag(command, flags);
  command
      .add_option_function<std::string>(
          "--noise-from", [&](const std::string& path) { flags.noise_from = path; },
          "A dark frame or uniform panel, to show auto the noise")
      ->type_name("FILE")
      ->group("Method");
  command.add_option("--variance", flags.variance, "Each sample's or pixel's variance, for auto")
      ->type_name("FILE")
      ->group("Method");
  command
      .add_option_function<std::string>(
          "--keep", [&](const std::string& path) { flags.keep = path; },
          "Spectra whose amplitude auto must not change: CSV, a column for each")
      ->type_name("FILE")
      ->group("Method");

  AddReadFlags(command, flags.read);
  command.add_option("--dark", flags.dark, "A capture with the shutter closed, to subtract")
      ->type_name("FILE")
      ->group("Input");
  command.add_option("--white", flags.white, "A capture of a white panel, to give reflectance")
      ->type_name("FILE")
      ->group("Input");
  command.add_option("--nodata", flags.read.no_data, "The value of missing samples [the file's]")
      ->type_name("V")
      ->group("Input");
  const auto add_bad_bands = [&](const std::vector<std::string>& ranges) {
    for (const std::string& range : ranges) flags.bad_bands.push_back(BandRange(range));
  };
  command
      .add_option_function<std::vector<std::string>>("--bad-bands", add_bad_bands,
                                                     "More bands to leave as they are, from 0")
      ->type_name("N,N-M")
      ->delimiter(',')
      ->allow_extra_args(false)
      ->group("Input");

  const auto set_type = [&](const std::string& name) {
    const int type = EnumNamed(*v1::SampleType_descriptor(), "--dtype", name);
    flags.output.set_sample_type(static_cast<v1::SampleType>(type));
  };
  command
      .add_option_function<std::string>("--dtype", set_type, "Such as uint16 [float32, or float64]")
      ->type_name("TYPE")
      ->group("Output");
}

void AddExtraFlags(CLI::App& command, ExtraPaths& paths) {
  command
      .add_option("--report", paths.reports, "What was found and done: a page if .html, else JSON")
      ->type_name("FILE")
      ->allow_extra_args(false)
      ->group("Output");
  command.add_option("--preview", paths.preview, "Input, result and what was removed, as .png")
      ->type_name("FILE")
      ->group("Output");
  command.add_option("--residual", paths.residual, "What was removed, as a cube: input - result")
      ->type_name("FILE")
      ->group("Output");
  AddComponentFlags(command, paths.components, "as a cube");
}

void AddComponentFlags(CLI::App& command, ComponentPaths& paths, const std::string& where) {
  const auto add = [&](v1::Component component, const std::string& what) {
    const auto set = [&paths, component](const std::string& path) {
      if (!path.empty()) paths[component] = path;
    };
    command.add_option_function<std::string>(ComponentFlag(component), set, what + ", " + where)
        ->type_name("FILE")
        ->group("Output");
  };
  add(v1::COMPONENT_UNCERTAINTY, "Each sample's standard error");
  add(v1::COMPONENT_REPAIRS, "What was done to each sample");
}

void AddQuietFlag(CLI::App& command, bool& quiet) {
  command.add_flag("-q,--quiet", quiet, "Show only warnings and errors");
}

void CheckSolveFlags(const CLI::App& command, const SolveFlags& flags) {
  const bool is_auto = flags.parameters.method() <= v1::METHOD_AUTO;
  for (const CLI::Option* option : command.get_options()) {
    if (is_auto && option->count() > 0 && option->get_group() == kPaperGroup) {
      throw CLI::ValidationError(option->get_name(), "it needs --method frhd");
    }
  }
  if (flags.variance && flags.white) {
    throw CLI::ValidationError("--variance", "it cannot be given with --white, which changes it");
  }
  if (is_auto) return;
  for (const char* flag : {"--strength", "--noise-from", "--variance", "--keep", "--impulses"}) {
    if (command.count(flag) > 0) throw CLI::ValidationError(flag, "it is for --method auto");
  }
  for (const v1::Component component : kFlaggedComponents) {
    const std::string flag = ComponentFlag(component);
    if (command.count(flag) > 0) throw CLI::ValidationError(flag, "only --method auto can give it");
  }
}

void AskFor(const ComponentPaths& paths, SolveFlags& flags) {
  for (const auto& [component, path] : paths) flags.output.add_components(component);
}

}  // namespace frhd::cli
