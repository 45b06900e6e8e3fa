// Loads the modules. They stay loaded, as their readers, writers and exceptions need their code.
#pragma once

#include "formats/base/module.h"

namespace frhd::formats {

const ArraysModule& Arrays();
const ImagesModule& Images();

}  // namespace frhd::formats
