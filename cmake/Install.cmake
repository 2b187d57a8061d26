include(CMakePackageConfigHelpers)

file(RELATIVE_PATH bin_to_lib ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
set_target_properties(ethos PROPERTIES INSTALL_RPATH "$ORIGIN/${bin_to_lib}")
set_target_properties(ethos ethos_library PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
install(TARGETS ethos)
install(TARGETS ethos_library EXPORT Ethos)

# The whole public interface.
foreach(header ethos.h deal_ii.h base/error.h base/operator.h base/vector.h preconditioners/context.h)
  get_filename_component(folder ethos/${header} DIRECTORY)
  install(FILES include/ethos/${header} DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/${folder})
endforeach()

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/Ethos)
install(EXPORT Ethos NAMESPACE Ethos:: FILE EthosConfig.cmake DESTINATION ${package_folder})
write_basic_package_version_file(EthosConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/EthosConfigVersion.cmake DESTINATION ${package_folder})

install(DIRECTORY prm DESTINATION ${CMAKE_INSTALL_DATADIR}/ethos)
install(FILES doc/ethos.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES README.md CHANGELOG.md DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/ethos)
install(DIRECTORY doc DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/ethos PATTERN ethos.1 EXCLUDE)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_NAME ethos)
set(CPACK_PACKAGE_CONTACT "The Ethos developers")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "openmpi-bin, libopenblas0-serial | libopenblas0")
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS python3-numpy)
include(CPack)
