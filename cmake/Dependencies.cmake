find_package(deal.II 9.4 QUIET HINTS ${DEAL_II_DIR} $ENV{DEAL_II_DIR})
if(NOT deal.II_FOUND)
  message(FATAL_ERROR "deal.II 9.4 or later was not found. On Debian, scripts/run installs it; "
                      "elsewhere, pass -DDEAL_II_DIR=/path/to/deal.II.")
endif()
foreach(feature MPI P4EST TRILINOS LAPACK)
  if(NOT DEAL_II_WITH_${feature})
    message(FATAL_ERROR "Ethos needs a deal.II that was built with ${feature}.")
  endif()
endforeach()

# deal.II 9.4 lists its libraries' headers in a variable, and later versions in targets.
set(trilinos_includes ${DEAL_II_INCLUDE_DIRS})
if(TARGET dealii::interface_trilinos)
  get_target_property(trilinos_includes dealii::interface_trilinos INTERFACE_INCLUDE_DIRECTORIES)
endif()
foreach(header Epetra_CrsMatrix.h ml_MultiLevelPreconditioner.h Amesos.h)
  find_path(trilinos_${header} ${header} HINTS ${trilinos_includes} NO_DEFAULT_PATH)
  if(NOT trilinos_${header})
    message(FATAL_ERROR "The Trilinos of this deal.II has no ${header}. Ethos needs its packages Epetra, ML and "
                        "Amesos, which Trilinos 17 dropped; build deal.II with an earlier Trilinos.")
  endif()
endforeach()

set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS CXX)
find_package(Boost 1.70 CONFIG REQUIRED COMPONENTS program_options)
find_package(nlohmann_json 3.9 REQUIRED)
find_package(ZLIB REQUIRED)
find_package(ICU REQUIRED COMPONENTS uc)

set(ethos_libraries MPI::MPI_CXX Boost::program_options ZLIB::ZLIB ICU::uc)
add_library(ethos_headers INTERFACE)
function(find_dependency_files name header)
  find_path(${name}_INCLUDE_DIR ${header} PATH_SUFFIXES ${ARGN} REQUIRED)
  find_library(${name}_LIBRARY ${name} REQUIRED)
  target_include_directories(ethos_headers SYSTEM INTERFACE ${${name}_INCLUDE_DIR})
  set(ethos_libraries ${ethos_libraries} ${${name}_LIBRARY} PARENT_SCOPE)
endfunction()
find_dependency_files(hwy hwy/highway.h)
find_dependency_files(muparser muParser.h)
find_dependency_files(metis metis.h)

# MUMPS is called directly, since Amesos prints its errors and then aborts. Without it, KLU serves.
find_path(dmumps_INCLUDE_DIR dmumps_c.h)
find_library(dmumps_LIBRARY dmumps)
if(dmumps_INCLUDE_DIR AND dmumps_LIBRARY)
  find_dependency_files(dmumps dmumps_c.h)
  target_compile_definitions(ethos_headers INTERFACE ETHOS_WITH_MUMPS)
endif()

# Trilinos is the one that deal.II was built with. Highway includes each kernel's source file again
# for every instruction set, by its path below source/.
target_include_directories(ethos_headers SYSTEM INTERFACE ${trilinos_includes} ${ICU_INCLUDE_DIRS})
target_include_directories(ethos_headers INTERFACE
  ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/source)
target_link_libraries(ethos_headers INTERFACE MPI::MPI_CXX Boost::headers nlohmann_json::nlohmann_json)
# AVX-512, AVX2 and the baseline: a list of what is allowed, since each Highway adds targets. The
# kernels keep vectors in arrays, which SVE's cannot be.
target_compile_definitions(ethos_headers INTERFACE
  "HWY_DISABLED_TARGETS=~(HWY_AVX3|HWY_AVX2|HWY_NEON|HWY_EMU128|HWY_SCALAR)")
