# What `cmake --install` lays out, and the packages that CPack makes of it.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)
set(packaging ${CMAKE_CURRENT_LIST_DIR})
set(shared ${CMAKE_INSTALL_DATADIR}/desexp)
set(cmake_files ${CMAKE_INSTALL_LIBDIR}/cmake/desexp)

install(TARGETS desexp COMPONENT main)
install(TARGETS desexp_library EXPORT desexp COMPONENT main
        INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
if(TARGET desexp-mpi)
  install(TARGETS desexp-mpi COMPONENT mpi)
endif()

set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME main)
install(DIRECTORY include/desexp TYPE INCLUDE)
install(DIRECTORY experiments docs/schemas DESTINATION ${shared})
install(DIRECTORY docs TYPE DOC)
install(FILES README.md TYPE DOC OPTIONAL)
install(FILES LICENSE TYPE DOC)
install(FILES ${packaging}/desexp.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES ${packaging}/desexp.bash RENAME desexp
        DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)

install(EXPORT desexp NAMESPACE desexp:: FILE desexp-config.cmake DESTINATION ${cmake_files})
write_basic_package_version_file(desexp-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${PROJECT_BINARY_DIR}/desexp-config-version.cmake DESTINATION ${cmake_files})

# Its paths are relative to itself, because the prefix may be chosen as late as the installing.
file(RELATIVE_PATH headers_from_pkgconfig ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig
     ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(${packaging}/desexp.pc.in desexp.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/desexp.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

# desexp-mpi is a package of its own, so that desexp does not depend on MPI.
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The desexp project")
set(CPACK_PACKAGE_DESCRIPTION "Runs queues, networks, event graphs and activity cycle diagrams
from a JSON file, and reports confidence intervals.")
set(CPACK_RESOURCE_FILE_LICENSE ${PROJECT_SOURCE_DIR}/LICENSE)
set(CPACK_STRIP_FILES ON)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_MAIN_PACKAGE_NAME desexp)
set(CPACK_DEBIAN_MPI_PACKAGE_DEPENDS "desexp (= ${PROJECT_VERSION}), mpi-default-bin")
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_SOURCE_GENERATOR TGZ)
set(CPACK_SOURCE_PACKAGE_FILE_NAME desexp-${PROJECT_VERSION})
string(REGEX REPLACE "[][+.*?^$()|]" "." source_pattern ${PROJECT_SOURCE_DIR})
set(CPACK_SOURCE_IGNORE_FILES "^${source_pattern}/(build[^/]*|[.]git|[.][a-z_]*cache)(/|$)"
    /__pycache__ /_CPack_Packages "[.](deb|tar[.]gz)$")
set(CPACK_VERBATIM_VARIABLES ON)
include(CPack)
