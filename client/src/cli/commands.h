// Each of these adds commands to the program. A command throws to fail: CLI::ParseError for a wrong
// call, and any other exception for a failure.
#pragma once

namespace CLI {
class App;
}

namespace frhd::cli {

void AddDenoise(CLI::App& app);
void AddSubmitAndFetch(CLI::App& app);
void AddJobCommands(CLI::App& app);
void AddInfo(CLI::App& app);
void AddSimulate(CLI::App& app);
void AddCompare(CLI::App& app);

}  // namespace frhd::cli
