#pragma once

#include <google/protobuf/message.h>

#include <nlohmann/json_fwd.hpp>
#include <string>

namespace frhd::cli {

using Json = nlohmann::ordered_json;

// With the field names of the .proto files. Unlike protobuf's own JSON, 64-bit integers are
// numbers, and enums have the short names that the flags take.
Json ToJson(const google::protobuf::Message& message);

// Ends with a new line. Bytes that are not UTF-8, as in a path, are replaced.
std::string JsonText(const Json& json);

}  // namespace frhd::cli
