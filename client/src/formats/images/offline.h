// A file can name other files, and GDAL would fetch those from any address, in more ways than can
// be switched off one by one. So it reads on a thread that the kernel allows no socket.
#pragma once

#include <functional>
#include <memory>

#include "formats/base/reader.h"

namespace frhd::formats {

// False where the kernel, or an emulator, has no such filter.
bool CanWorkOffline();

// Runs `action` on that thread, waits for it, and throws what it throws.
void Offline(const std::function<void()>& action);

// Opens a reader there, and keeps all its work there. Null if `open` gives null.
std::unique_ptr<SourceReader> OpenOffline(
    const std::function<std::unique_ptr<SourceReader>()>& open);

}  // namespace frhd::formats
