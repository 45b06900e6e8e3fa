// The flags of a solve's parameters. They are made from the fields of Parameters in solve.proto,
// and their help from its comments, so a new field needs no change here.
#pragma once

#include <string>

#include "frhd/v1/solve.pb.h"

namespace CLI {
class App;
}

namespace frhd::cli {

// The heading in the help of the flags that need --method frhd or rctv.
inline constexpr const char* kPaperGroup = "The paper's parameters, for --method frhd or rctv";

void AddParameterFlags(CLI::App& command, v1::Parameters& parameters);

// The number of the value that `name` stands for, such as "uint8". Throws a usage error of `flag`.
int EnumNamed(const google::protobuf::EnumDescriptor& type, const std::string& flag,
              const std::string& name);

}  // namespace frhd::cli
