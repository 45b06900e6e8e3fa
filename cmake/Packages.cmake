# The Debian packages. `scripts/build package` writes them to build/packages.
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_DIRECTORY ${PROJECT_BINARY_DIR}/packages)
set(CPACK_PACKAGE_CONTACT "The FRHD project")
set(CPACK_STRIP_FILES ON)
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS
  OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_DEBIAN_COMPRESSION_TYPE xz)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)  # The programs' dependencies are read from the programs.

set(CPACK_DEBIAN_SERVER_PACKAGE_NAME frhd-server)
set(CPACK_DEBIAN_SERVER_DESCRIPTION "The gRPC server, with a systemd unit that is not enabled.")

set(CPACK_DEBIAN_CLI_PACKAGE_NAME frhd)
set(CPACK_DEBIAN_CLI_DESCRIPTION "The frhd command, which denoises files through a server.")
# The preview's font, and the filters that HDF5 loads by itself when a file is packed with one.
set(CPACK_DEBIAN_CLI_PACKAGE_DEPENDS
  "fonts-dejavu-core, hdf5-filter-plugin, hdf5-filter-plugin-blosc-serial")
set(CPACK_DEBIAN_CLI_PACKAGE_RECOMMENDS frhd-server)

set(CPACK_DEBIAN_DEV_PACKAGE_NAME libfrhd-dev)
set(CPACK_DEBIAN_DEV_DESCRIPTION "The core and client libraries, and the API's .proto files.")
set(CPACK_DEBIAN_DEV_PACKAGE_SECTION libdevel)
set(CPACK_DEBIAN_DEV_PACKAGE_DEPENDS "libabsl-dev, libdeflate-dev, libfftw3-dev, libfmt-dev, \
libgrpc++-dev, libhwy-dev, libprotobuf-dev, pkg-config, zlib1g-dev")

set(CPACK_DEBIAN_PYTHON_PACKAGE_NAME python3-frhd)
set(CPACK_DEBIAN_PYTHON_DESCRIPTION "The Python package, which denoises NumPy arrays.")
set(CPACK_DEBIAN_PYTHON_PACKAGE_ARCHITECTURE all)
set(CPACK_DEBIAN_PYTHON_PACKAGE_SECTION python)
set(CPACK_DEBIAN_PYTHON_PACKAGE_DEPENDS "python3, python3-grpcio, python3-numpy, python3-protobuf")
set(CPACK_DEBIAN_PYTHON_PACKAGE_RECOMMENDS frhd-server)
set(CPACK_DEBIAN_PYTHON_PACKAGE_SUGGESTS python3-tqdm)
set(CPACK_DEBIAN_PYTHON_PACKAGE_CONTROL_EXTRA
  ${PROJECT_SOURCE_DIR}/packaging/python3-frhd/postinst
  ${PROJECT_SOURCE_DIR}/packaging/python3-frhd/prerm)

include(CPack)
