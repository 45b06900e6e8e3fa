# What `cmake --install` puts where. Each component is one Debian package.
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

set(config_dir ${CMAKE_INSTALL_LIBDIR}/cmake/frhd)

function(frhd_install_libraries export)
  list(TRANSFORM ARGN PREPEND frhd_ OUTPUT_VARIABLE targets)
  list(TRANSFORM ARGN APPEND /include/ OUTPUT_VARIABLE headers)
  install(TARGETS ${targets} EXPORT frhd-${export} COMPONENT dev
    INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
  install(EXPORT frhd-${export} NAMESPACE frhd:: DESTINATION ${config_dir} COMPONENT dev)
  install(DIRECTORY ${headers} TYPE INCLUDE COMPONENT dev)
endfunction()

# The manual is written at this point, from the program's own --help.
function(frhd_install_program program component)
  set(manual ${PROJECT_BINARY_DIR}/man/${program})
  install(TARGETS ${program} RUNTIME COMPONENT ${component})
  if(NOT CMAKE_CROSSCOMPILING)
    install(CODE "execute_process(COMMAND_ERROR_IS_FATAL ANY COMMAND
      [[${PROJECT_SOURCE_DIR}/packaging/write-manual]] [[$<TARGET_FILE:${program}>]] [[${manual}]])"
      COMPONENT ${component})
    install(DIRECTORY ${manual}/ DESTINATION ${CMAKE_INSTALL_MANDIR}/man1 COMPONENT ${component})
  endif()
  install(FILES packaging/completion.bash RENAME ${program}
    DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions COMPONENT ${component})
endfunction()

frhd_install_libraries(core core)
install(DIRECTORY common/frhd TYPE INCLUDE COMPONENT dev)
# Every release keeps the interfaces of those before it.
write_basic_package_version_file(frhd-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/frhd-config.cmake ${PROJECT_BINARY_DIR}/frhd-config-version.cmake
  DESTINATION ${config_dir} COMPONENT dev)

if(TARGET frhd_client)
  frhd_install_libraries(client proto client)
  install(DIRECTORY proto/frhd ${PROJECT_BINARY_DIR}/proto/generated/frhd TYPE INCLUDE COMPONENT dev
    FILES_MATCHING PATTERN *.proto PATTERN *.h)
  # For Debian's Python alone. Elsewhere pip knows the place.
  install(DIRECTORY client/python/frhd DESTINATION lib/python3/dist-packages
    COMPONENT python EXCLUDE_FROM_ALL PATTERN __pycache__ EXCLUDE)
endif()

if(TARGET frhd-server)
  frhd_install_program(frhd-server server)
  install(FILES deploy/systemd/frhd-server.service DESTINATION lib/systemd/system COMPONENT server)
endif()

if(TARGET frhd)
  frhd_install_program(frhd cli)
  get_property(modules GLOBAL PROPERTY FRHD_FORMAT_MODULES)
  install(TARGETS ${modules} LIBRARY DESTINATION lib/frhd COMPONENT cli)
endif()
