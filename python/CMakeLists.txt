# The package is built into python/ethos of the build folder, wherever pybind11 is at hand.
find_program(Python_EXECUTABLE python3 HINTS /usr/bin)
find_package(Python 3.9 QUIET COMPONENTS Interpreter Development.Module)
if(Python_FOUND)
  find_package(pybind11 CONFIG QUIET)
endif()
if(NOT pybind11_FOUND)
  return()
endif()

Python_add_library(_ethos MODULE WITH_SOABI module.cc)
target_link_libraries(_ethos PRIVATE ethos_library pybind11::headers)
# Debian's packages, /usr/local and ~/.local all keep a package three folders below lib.
file(RELATIVE_PATH to_library ${CMAKE_INSTALL_PREFIX}/lib/a/b/ethos ${CMAKE_INSTALL_FULL_LIBDIR})
set_target_properties(_ethos PROPERTIES LIBRARY_OUTPUT_DIRECTORY ethos CXX_VISIBILITY_PRESET hidden
                      INSTALL_RPATH "$ORIGIN/${to_library}")
foreach(name __init__.py _ethos.pyi py.typed)
  configure_file(ethos/${name} ethos/${name} COPYONLY)
  list(APPEND package_files ethos/${name})
endforeach()

# The prefix is known only on installing. Where Python searches below it already, the package goes there.
install(CODE "execute_process(COMMAND \"${Python_EXECUTABLE}\" \"${CMAKE_CURRENT_SOURCE_DIR}/site_folder.py\"
                                      \"\${CMAKE_INSTALL_PREFIX}\"
                              OUTPUT_VARIABLE site_folder OUTPUT_STRIP_TRAILING_WHITESPACE)")
install(TARGETS _ethos DESTINATION "\${site_folder}/ethos")
install(FILES ${package_files} DESTINATION "\${site_folder}/ethos")
