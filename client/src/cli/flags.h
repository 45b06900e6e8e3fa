// The groups of flags that several commands take.
#pragma once

#include "cli/commands.h"
#include "cli/cube_messages.h"
#include "cli/extras.h"
#include "cli/session.h"

namespace frhd::cli {

// `by_default` tells the user which server serves where none is named.
void AddServerFlags(CLI::App& command, ServerFlags& flags,
                    const std::string& by_default = client::Connection().address);
void AddReadFlags(CLI::App& command, formats::ReadOptions& read);
void AddSolveFlags(CLI::App& command, SolveFlags& flags);
void AddExtraFlags(CLI::App& command, ExtraPaths& paths);
// `where` ends each flag's help.
void AddComponentFlags(CLI::App& command, ComponentPaths& paths, const std::string& where);
void AddQuietFlag(CLI::App& command, bool& quiet);

// Throws a wrong call for a flag that the chosen method would ignore.
void CheckSolveFlags(const CLI::App& command, const SolveFlags& flags);

// Asks the server for the components that have a path.
void AskFor(const ComponentPaths& paths, SolveFlags& flags);

}  // namespace frhd::cli
