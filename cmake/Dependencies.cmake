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

# Sets NAME_includes and NAME_libraries to where deal.II found a package. Version 9.4 lists all
# packages in two variables, and later versions each in a target.
function(ask_deal_ii name)
  set(includes ${DEAL_II_INCLUDE_DIRS})
  set(libraries ${DEAL_II_LIBRARIES})
  if(TARGET dealii::interface_${name})
    get_target_property(includes dealii::interface_${name} INTERFACE_INCLUDE_DIRECTORIES)
    get_target_property(libraries dealii::interface_${name} INTERFACE_LINK_LIBRARIES)
  endif()
  set(${name}_includes ${includes} PARENT_SCOPE)
  set(${name}_libraries ${libraries} PARENT_SCOPE)
endfunction()

ask_deal_ii(trilinos)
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

set(ethos_libraries MPI::MPI_CXX Boost::program_options ZLIB::ZLIB ICU::uc ${CMAKE_DL_LIBS})
add_library(ethos_headers INTERFACE)
function(find_dependency_files name header)
  find_path(${name}_INCLUDE_DIR ${header} PATH_SUFFIXES ${ARGN} REQUIRED)
  find_library(${name}_LIBRARY ${name} REQUIRED)
  target_include_directories(ethos_headers SYSTEM INTERFACE ${${name}_INCLUDE_DIR})
  set(ethos_libraries ${ethos_libraries} ${${name}_LIBRARY} PARENT_SCOPE)
endfunction()
find_dependency_files(hwy hwy/highway.h)
find_dependency_files(metis metis.h)
# PARPACK is called through its Fortran names, since its C header differs between versions.
ask_deal_ii(arpack)
list(FILTER arpack_libraries INCLUDE REGEX "arpack")
list(TRANSFORM arpack_libraries REPLACE "/[^/]*$" "")
find_library(parpack_LIBRARY parpack HINTS ${arpack_libraries} REQUIRED)
list(APPEND ethos_libraries ${parpack_LIBRARY})
include(cmake/MuParser.cmake)
include(cmake/Mumps.cmake)

include(CheckCXXSourceCompiles)
check_cxx_source_compiles("
  #include <charconv>
  int main(int, char **text) { double x = 0; std::from_chars(text[0], text[0] + 1, x); return x > 0; }"
  ETHOS_HAS_FROM_CHARS)
if(NOT ETHOS_HAS_FROM_CHARS)
  message(FATAL_ERROR "This C++ library cannot read a floating-point number with std::from_chars. "
                      "Ethos needs that of GCC 11 or later.")
endif()

# Trilinos is the one that deal.II was built with. Highway includes each kernel's source file again
# for every instruction set, by its path below source/.
target_include_directories(ethos_headers SYSTEM INTERFACE ${trilinos_includes} ${ICU_INCLUDE_DIRS})
target_include_directories(ethos_headers INTERFACE
  ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/source)
target_link_libraries(ethos_headers INTERFACE MPI::MPI_CXX Boost::headers nlohmann_json::nlohmann_json)
# AVX-512, AVX2 and a baseline of 128 bits: a list of what is allowed, since each Highway adds
# targets. The kernels keep vectors in arrays, which SVE's cannot be.
include(CheckCXXSymbolExists)
set(CMAKE_REQUIRED_INCLUDES ${hwy_INCLUDE_DIR})
check_cxx_symbol_exists(HWY_SSE2 hwy/detect_targets.h ETHOS_HWY_HAS_SSE2)
unset(CMAKE_REQUIRED_INCLUDES)
if(ETHOS_HWY_HAS_SSE2)
  set(baselines "HWY_SSE2|HWY_NEON_WITHOUT_AES")
else()
  set(baselines HWY_SSSE3)
  target_compile_definitions(ethos_headers INTERFACE HWY_WANT_SSSE3=1)
endif()
target_compile_definitions(ethos_headers INTERFACE
  "HWY_DISABLED_TARGETS=~(HWY_AVX3|HWY_AVX2|HWY_NEON|${baselines}|HWY_EMU128|HWY_SCALAR)")
