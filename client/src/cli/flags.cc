#include "cli/flags.h"

#include <fmt/format.h>

#include <CLI/CLI.hpp>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_replace.h"
#include "frhd/wire.h"

namespace frhd::cli {
namespace {

constexpr const char* kPaperGroup = "The paper's parameters, for --method frhd or rctv";

template <typename Enum>
std::vector<std::string> EnumNames() {
  const auto& type = *google::protobuf::GetEnumDescriptor<Enum>();
  std::vector<std::string> names;
  for (int value = 1; value < type.value_count(); ++value) {
    names.push_back(wire::ShortName(type, value));
  }
  return names;
}

template <typename Enum>
Enum EnumNamed(const std::string& flag, const std::string& name) {
  const std::vector<std::string> names = EnumNames<Enum>();
  const auto found = std::ranges::find(names, absl::AsciiStrToLower(name));
  if (found != names.end()) return static_cast<Enum>(found - names.begin() + 1);
  throw CLI::ValidationError(flag,
                             fmt::format("{} is not one of {}", name, fmt::join(names, ", ")));
}

// Flags that set a field of a message, under one heading of the help.
template <typename Message>
struct FieldFlags {
  template <typename Enum>
  CLI::Option* Choice(const std::string& flag, void (Message::*set)(Enum),
                      const std::string& help) const {
    const auto parse = [get = message, flag, set](const std::string& name) {
      (get()->*set)(EnumNamed<Enum>(flag, name));
    };
    return command.add_option_function<std::string>(flag, parse, help)
        ->type_name(fmt::format("{}", fmt::join(EnumNames<Enum>(), "|")))
        ->group(heading);
  }

  // The server knows the exact ranges. This only tells a wrong call from a failure.
  template <typename Number>
  void NotBelow(int least, const std::string& flag, void (Message::*set)(Number),
                const std::string& help) const {
    const auto parse = [get = message, least, flag, set](const Number& value) {
      if (!(value >= least)) {
        throw CLI::ValidationError(flag, fmt::format("{} is not at least {}", value, least));
      }
      (get()->*set)(value);
    };
    command.add_option_function<Number>(flag, parse, help)
        ->type_name(std::is_integral_v<Number> ? "N" : "X")
        ->group(heading);
  }

  CLI::App& command;
  std::string heading;
  std::function<Message*()> message;
};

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

void AddPaperFlags(CLI::App& command, SolveFlags& flags) {
  using Frhd = v1::FrhdParameters;
  const FieldFlags<Frhd> paper{command, kPaperGroup,
                               [&] { return flags.parameters.mutable_frhd(); }};
  paper.NotBelow(0, "--tau", &Frhd::set_tau, "The weight of total variation [estimated]");
  paper.NotBelow(0, "--tau-vertical", &Frhd::set_tau_vertical, "The same between rows [--tau]");
  paper.NotBelow(0, "--tau-horizontal", &Frhd::set_tau_horizontal, "And between columns [--tau]");
  paper.NotBelow(0, "--beta", &Frhd::set_beta, "The weight of the sparse term S [estimated]");
  paper.NotBelow(0, "--gamma", &Frhd::set_gamma, "Of the stripe term D; 0 is off [estimated]");
  paper.NotBelow(0, "--lambda", &Frhd::set_gaussian_weight, "Of rctv's Gaussian term [estimated]");
  command
      .add_flag_callback(
          "--no-weights", [&] { flags.parameters.mutable_frhd()->set_adaptive_weights(false); },
          "Keep every weight in W at 1")
      ->group(kPaperGroup);
  paper.NotBelow(0, "--alpha", &Frhd::set_alpha, "How strongly W is pulled towards 1 [1]");
  paper.NotBelow(0, "--min-weight", &Frhd::set_min_weight, "The least weight in W [0.1]");
  paper.NotBelow(0, "--rho", &Frhd::set_rho, "The first penalty [1 / largest singular value]");
  paper.NotBelow(1, "--eta", &Frhd::set_eta, "Its growth in each iteration [2; 1.5 for rctv]");
  paper.NotBelow(0, "--max-rho", &Frhd::set_max_rho, "Its cap [1e6]");
  paper.NotBelow(0, "--tolerance", &Frhd::set_tolerance, "Stop at this residual [1e-5]");
  paper.NotBelow(1, "--max-iterations", &Frhd::set_max_iterations, "Or after this many [100]");
  const auto add_components = [&](const std::vector<std::string>& names) {
    for (const std::string& name : names) {
      flags.output.add_components(EnumNamed<v1::Component>("--components", name));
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
  using Parameters = v1::Parameters;
  const FieldFlags<Parameters> method{command, "Method", [&] { return &flags.parameters; }};
  method.Choice("--method", &Parameters::set_method, "The paper's frhd, its baseline rctv [auto]");
  method.NotBelow(0, "--strength", &Parameters::set_strength, "Scales how hard auto smooths [1]");
  method.NotBelow(1, "--rank", &Parameters::set_rank, "Spectral components to keep [estimated]");
  method.Choice("--stripes", &Parameters::set_stripes, "The way that stripes run [auto]");
  command
      .add_option_function<std::string>(
          "--noise-from", [&](const std::string& path) { flags.noise_from = path; },
          "A dark frame or uniform panel, to show auto the noise")
      ->type_name("FILE")
      ->group("Method");
  method.Choice("--normalize", &Parameters::set_normalize, "Scale bands to 0..1 for frhd [band]");
  AddPaperFlags(command, flags);

  AddReadFlags(command, flags.read);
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

  const FieldFlags<v1::Output> output{command, "Output", [&] { return &flags.output; }};
  output.Choice("--dtype", &v1::Output::set_sample_type, "Such as uint16 [float32, or float64]")
      ->type_name("TYPE");
  command
      .add_flag_callback(
          "--fill-missing", [&] { flags.parameters.set_fill_missing(true); },
          "Estimate missing samples, where the pixel has other bands")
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
  AddUncertaintyFlag(command, paths.uncertainty, "Each sample's standard error, as a cube");
}

void AddUncertaintyFlag(CLI::App& command, std::string& path, const std::string& help) {
  command.add_option("--uncertainty", path, help)->type_name("FILE")->group("Output");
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
  if (!is_auto && flags.parameters.has_strength()) {
    throw CLI::ValidationError("--strength", "it is for --method auto");
  }
  if (!is_auto && command.count("--uncertainty") > 0) {
    throw CLI::ValidationError("--uncertainty", "only --method auto can give it");
  }
  if (!is_auto && flags.noise_from) {
    throw CLI::ValidationError("--noise-from", "it is for --method auto");
  }
}

}  // namespace frhd::cli
