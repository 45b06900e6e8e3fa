// LZF, with which h5py packs chunks. HDF5 does not bring it, and Debian's plug-in cannot be loaded.
#pragma once

namespace frhd::formats {

void RegisterLzfFilter();

}  // namespace frhd::formats
