#include "cli/parameter_flags.h"

#include <fmt/format.h>
#include <google/protobuf/descriptor.pb.h>

#include <CLI/CLI.hpp>
#include <cmath>
#include <functional>
#include <map>

#include "absl/strings/ascii.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "cli/described_api.h"
#include "frhd/wire.h"
#include "invariant.h"

namespace frhd::cli {
namespace {

using Field = google::protobuf::FieldDescriptor;
// A message is made only once a flag sets a field of it, as `auto` refuses even an empty `frhd`.
using MessageMaker = std::function<google::protobuf::Message*()>;

std::vector<std::string> EnumNames(const google::protobuf::EnumDescriptor& type) {
  std::vector<std::string> names;
  for (int index = 1; index < type.value_count(); ++index) {  // The first is UNSPECIFIED.
    names.push_back(wire::ShortName(type, type.value(index)->number()));
  }
  return names;
}

// Generated classes have no comments, so the build embeds solve.proto's descriptor with them.
std::string CommentOn(const Field& field) {
  static const auto& files = *[] {
    auto* parsed = new google::protobuf::FileDescriptorSet;
    FRHD_CHECK(parsed->ParseFromArray(kDescribedApi, sizeof kDescribedApi - 1));
    return parsed;
  }();
  const std::array path{int{google::protobuf::FileDescriptorProto::kMessageTypeFieldNumber},
                        field.containing_type()->index(),
                        int{google::protobuf::DescriptorProto::kFieldFieldNumber}, field.index()};
  for (const auto& location : files.file(0).source_code_info().location()) {
    if (std::ranges::equal(location.path(), path)) return location.leading_comments();
  }
  return "";
}

std::string HelpOf(const Field& field) {
  constexpr size_t kWidth = 68;  // With the flags' column, that makes 100.
  const std::string comment = absl::StrReplaceAll(
      CommentOn(field),
      {{"METHOD_AUTO", "auto"}, {"METHOD_FRHD", "frhd"}, {"METHOD_RCTV", "rctv"}});
  std::vector<std::string> lines(1);
  for (const auto word : absl::StrSplit(comment, absl::ByAnyChar(" \n"), absl::SkipEmpty())) {
    if (lines.back().size() + word.size() >= kWidth) lines.emplace_back();
    lines.back().append(lines.back().empty() ? "" : " ").append(word.data(), word.size());
  }
  return fmt::format("{}", fmt::join(lines, "\n"));
}

std::string FlagOf(const Field& field) {
  // These were released under other names than their fields have.
  const std::map<std::string, std::string> released{{"gaussian_weight", "--lambda"},
                                                    {"adaptive_weights", "--no-weights"}};
  const auto found = released.find(field.name());
  return found != released.end() ? found->second
                                 : "--" + absl::StrReplaceAll(field.name(), {{"_", "-"}});
}

// The whole part of the X in a comment's "from X to Y". The server knows the exact ranges, and this
// only tells a wrong call from a failure.
double LeastOf(const Field& field) {
  const std::string help = absl::StrReplaceAll(HelpOf(field), {{"\n", " "}});
  constexpr std::string_view kLead = ", from ";
  const size_t at = help.find(kLead);
  return at == help.npos ? -HUGE_VAL : std::floor(std::strtod(&help[at + kLead.size()], nullptr));
}

template <typename Number, typename Setter>
CLI::Option* AddNumber(CLI::App& command, const Field& field, const MessageMaker& make,
                       Setter set) {
  const auto parse = [&field, make, set](const Number& value) {
    if (const double least = LeastOf(field); !(value >= least)) {
      throw CLI::ValidationError(FlagOf(field), fmt::format("{} is not at least {}", value, least));
    }
    (make()->GetReflection()->*set)(make(), &field, value);
  };
  return command.add_option_function<Number>(FlagOf(field), parse)
      ->type_name(std::is_integral_v<Number> ? "N" : "X");
}

CLI::Option* AddField(CLI::App& command, const Field& field, const MessageMaker& make) {
  using google::protobuf::Reflection;
  const std::string flag = FlagOf(field);
  if (const auto* type = field.enum_type()) {
    const auto parse = [=, &field](const std::string& name) {
      make()->GetReflection()->SetEnumValue(make(), &field, EnumNamed(*type, flag, name));
    };
    return command.add_option_function<std::string>(flag, parse)
        ->type_name(fmt::format("{}", fmt::join(EnumNames(*type), "|")));
  }
  if (field.type() == Field::TYPE_BOOL) {
    return command.add_flag_callback(flag, [=, &field] {
      make()->GetReflection()->SetBool(make(), &field, !flag.starts_with("--no-"));
    });
  }
  if (field.type() == Field::TYPE_INT32) {
    return AddNumber<int>(command, field, make, &Reflection::SetInt32);
  }
  FRHD_CHECK(field.type() == Field::TYPE_DOUBLE);
  return AddNumber<double>(command, field, make, &Reflection::SetDouble);
}

void AddFields(CLI::App& command, const google::protobuf::Descriptor& message,
               const MessageMaker& make, const std::string& group) {
  for (int index = 0; index < message.field_count(); ++index) {
    const Field& field = *message.field(index);
    if (field.message_type() != nullptr) continue;
    AddField(command, field, make)->description(HelpOf(field))->group(group);
  }
}

}  // namespace

void AddParameterFlags(CLI::App& command, v1::Parameters& parameters) {
  AddFields(
      command, *v1::Parameters::descriptor(), [&] { return &parameters; }, "Method");
  AddFields(
      command, *v1::FrhdParameters::descriptor(), [&] { return parameters.mutable_frhd(); },
      kPaperGroup);
}

int EnumNamed(const google::protobuf::EnumDescriptor& type, const std::string& flag,
              const std::string& name) {
  const std::vector<std::string> names = EnumNames(type);
  const auto found = std::ranges::find(names, absl::AsciiStrToLower(name));
  if (found != names.end())
    return type.value(static_cast<int>(found - names.begin()) + 1)->number();
  throw CLI::ValidationError(flag,
                             fmt::format("{} is not one of {}", name, fmt::join(names, ", ")));
}

}  // namespace frhd::cli
