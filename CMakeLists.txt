cmake_minimum_required(VERSION 3.18)
project(Ethos VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "Incompressible flow that conserves mass in every cell")

option(ETHOS_TESTS "Build the tests" OFF)
option(ETHOS_WERROR "Treat compiler warnings as errors" OFF)
option(ETHOS_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)

include(GNUInstallDirs)
include(cmake/Compiler.cmake)
include(cmake/Dependencies.cmake)

file(GLOB sources CONFIGURE_DEPENDS source/*/*.cc)
# Only these include deal.II, so only they are built again for its debug library.
set(deal_ii_sources
    source/base/exchange.cc source/mesh/cell_shape.cc source/mesh/element.cc source/mesh/forest.cc
    source/space/mixed_element.cc source/space/forest_numbers.cc source/run/runtime.cc
    source/assembled/triangulation.cc source/assembled/discretisation.cc source/assembled/deal_ii_back_end.cc
    source/assembled/deal_ii_shapes.cc source/run/deal_ii_api.cc)
list(TRANSFORM deal_ii_sources PREPEND ${PROJECT_SOURCE_DIR}/)
list(REMOVE_ITEM sources ${deal_ii_sources})
if(NOT dmumps_LIBRARY IN_LIST ethos_libraries)
  list(FILTER sources EXCLUDE REGEX "/mumps\\.cc$")
endif()

add_library(ethos_core OBJECT ${sources})
target_link_libraries(ethos_core PRIVATE ethos_headers)
compile_by_folders(ethos_core)
# Highway includes each of these again for every instruction set.
set_source_files_properties(source/base/vector_kernels.cc source/multigrid/compact_matrix.cc
                            source/matrix_free/cell_kernel.cc source/matrix_free/point_kernel.cc
                            PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
# Vectorising along a sparse row turns its sum into one long chain of additions.
set_source_files_properties(source/base/sparse_matrix.cc source/multigrid/compact_matrix.cc
                            PROPERTIES COMPILE_OPTIONS -fno-tree-vectorize)

# A library, and a program on it, for deal.II's RELEASE or DEBUG build.
function(add_ethos library program flavour)
  add_library(${library}_deal_ii OBJECT ${deal_ii_sources})
  set_target_properties(${library}_deal_ii PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  deal_ii_setup_target(${library}_deal_ii ${flavour})
  target_include_directories(${library}_deal_ii PRIVATE ${PROJECT_SOURCE_DIR}/include)
  target_compile_definitions(${library}_deal_ii PRIVATE ETHOS_VERSION="${PROJECT_VERSION}")
  target_compile_options(${library}_deal_ii PRIVATE -Wno-missing-braces $<$<CONFIG:Release>:-g0>)

  add_library(${library} SHARED $<TARGET_OBJECTS:ethos_core> $<TARGET_OBJECTS:${library}_deal_ii>)
  target_link_libraries(${library} PRIVATE ${DEAL_II_TARGET_${flavour}} ${ethos_libraries})
  target_include_directories(${library} INTERFACE
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
    $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
  target_compile_features(${library} INTERFACE cxx_std_17)

  add_executable(${program} ${PROJECT_SOURCE_DIR}/source/main.cc)
  target_link_libraries(${program} PRIVATE ${library})
endfunction()

add_ethos(ethos_library ethos RELEASE)
set_target_properties(ethos_library PROPERTIES OUTPUT_NAME ethos EXPORT_NAME ethos
                      VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})

# The program with EpetraExt's sparse products in place of its own, to race them.
add_executable(ethos_epetra_products EXCLUDE_FROM_ALL benchmarks/epetra_products.cc source/main.cc)
set(epetra_libraries ${DEAL_II_LIBRARIES})
list(FILTER epetra_libraries INCLUDE REGEX "epetra(ext)?\\.so$")
target_link_libraries(ethos_epetra_products PRIVATE ethos_library ethos_headers ${epetra_libraries})

add_executable(ethos_kernels EXCLUDE_FROM_ALL benchmarks/kernels.cc)
target_include_directories(ethos_kernels PRIVATE benchmarks)
target_link_libraries(ethos_kernels PRIVATE ethos_library ethos_headers ${hwy_LIBRARY})

add_subdirectory(python)
include(cmake/Install.cmake)

if(ETHOS_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
