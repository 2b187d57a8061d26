find_package(GTest REQUIRED)
# Debian's own, which has the VTK module; another Python may come first on the path.
find_program(ETHOS_PYTHON python3 HINTS /usr/bin REQUIRED)

file(GLOB unit_sources CONFIGURE_DEPENDS */*.cc)
list(FILTER unit_sources EXCLUDE REGEX "/deal_ii/[^/]*$")
add_library(ethos_test_objects OBJECT ${unit_sources})
target_include_directories(ethos_test_objects PRIVATE .)
target_link_libraries(ethos_test_objects PRIVATE ethos_headers GTest::gtest)
target_compile_options(ethos_test_objects PRIVATE -O1)
target_compile_definitions(ethos_test_objects PRIVATE _GLIBCXX_ASSERTIONS)
set_target_properties(ethos_test_objects PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 10)

# Open MPI 5 takes its placement from PRTE_MCA, and 4 from OMPI_MCA.
set(environment OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
    OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_hwloc_base_binding_policy=none
    PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe PRTE_MCA_hwloc_default_binding_policy=none
    OMPI_MCA_mpi_yield_when_idle=1 PYTHONDONTWRITEBYTECODE=1 PYTHONPATH=${CMAKE_CURRENT_SOURCE_DIR}
    ETHOS_BUILD=${PROJECT_BINARY_DIR})

function(add_ethos_test name labels)
  add_test(NAME ${name} COMMAND ${ARGN})
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "${environment}" LABELS "${labels}"
                       SKIP_RETURN_CODE 77 TIMEOUT 1200)
endfunction()

function(add_unit_tests program library)
  add_executable(${program} $<TARGET_OBJECTS:ethos_test_objects>)
  target_link_libraries(${program} PRIVATE ${library} GTest::gtest MPI::MPI_CXX ${CMAKE_DL_LIBS})
endfunction()

add_unit_tests(ethos_tests ethos_library)
foreach(ranks 1 3)
  add_ethos_test(unit/ethos_tests-${ranks} sanitize ${MPIEXEC_EXECUTABLE} -n ${ranks} $<TARGET_FILE:ethos_tests>)
  set_tests_properties(unit/ethos_tests-${ranks} PROPERTIES PROCESSORS ${ranks})
endforeach()
add_ethos_test(unit/partition-7 "" ${MPIEXEC_EXECUTABLE} -n 7 $<TARGET_FILE:ethos_tests> --gtest_filter=Partition*)

# These include deal.II, as a researcher's program does.
add_executable(ethos_term_tests deal_ii/added_terms.cc support/main.cc)
deal_ii_setup_target(ethos_term_tests RELEASE)
target_compile_definitions(ethos_term_tests PRIVATE ETHOS_PRM="${PROJECT_SOURCE_DIR}/prm" _GLIBCXX_ASSERTIONS)
target_compile_options(ethos_term_tests PRIVATE -O1 -g0)
target_link_libraries(ethos_term_tests ethos_library GTest::gtest)
foreach(ranks 1 3)
  add_ethos_test(unit/added-terms-${ranks} sanitize ${MPIEXEC_EXECUTABLE} -n ${ranks} $<TARGET_FILE:ethos_term_tests>)
endforeach()

# The assertions of deal.II's debug library catch what the release one corrupts silently. It needs
# the files that include deal.II compiled once more, which only `scripts/test-debug` asks for.
if("DEBUG" IN_LIST DEAL_II_BUILD_TYPES)
  add_ethos(ethos_debug_library ethos_debug DEBUG)
  target_compile_definitions(ethos_debug_library_deal_ii PRIVATE _GLIBCXX_ASSERTIONS)
  target_compile_options(ethos_debug_library_deal_ii PRIVATE -O1)
  add_unit_tests(ethos_debug_tests ethos_debug_library)
  set_target_properties(ethos_debug_library_deal_ii ethos_debug_library ethos_debug ethos_debug_tests
                        PROPERTIES EXCLUDE_FROM_ALL ON)
  add_ethos_test(unit/ethos_debug_tests-2 debug ${MPIEXEC_EXECUTABLE} -n 2 $<TARGET_FILE:ethos_debug_tests>
                 CONFIGURATIONS debug)
endif()

file(GLOB cases CONFIGURE_DEPENDS regression/*.prm)
foreach(case ${cases})
  get_filename_component(name ${case} NAME_WE)
  file(STRINGS ${case} labels REGEX "^# labels: ")
  string(REGEX MATCHALL "sanitize|debug" labels "${labels}")
  set(check ${ETHOS_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/regression/check.py ${case})
  if("debug" IN_LIST labels AND TARGET ethos_debug)
    add_ethos_test(regression/${name}-debug debug ${check} $<TARGET_FILE:ethos_debug> CONFIGURATIONS debug)
  endif()
  list(REMOVE_ITEM labels debug)
  add_ethos_test(regression/${name} "${labels}" ${check} $<TARGET_FILE:ethos>)
  file(STRINGS ${case} is_parallel REGEX "^# ranks: [2-9]")
  if(is_parallel)
    set_tests_properties(regression/${name} PROPERTIES PROCESSORS 2)
  endif()
endforeach()

# These take minutes each, and run only with `ctest -C long`.
file(GLOB long_cases CONFIGURE_DEPENDS long/*.prm)
foreach(case ${long_cases})
  get_filename_component(name ${case} NAME_WE)
  add_ethos_test(long/${name} long ${ETHOS_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/regression/check.py ${case}
                 $<TARGET_FILE:ethos> CONFIGURATIONS long)
  set_tests_properties(long/${name} PROPERTIES PROCESSORS 2)
endforeach()
add_ethos_test(long/thresholds long ${ETHOS_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/long/test_thresholds.py
               CONFIGURATIONS long)
set_tests_properties(long/thresholds PROPERTIES PROCESSORS 2)

file(GLOB scripts CONFIGURE_DEPENDS program/test_*.py)
foreach(script ${scripts})
  get_filename_component(name ${script} NAME_WE)
  add_ethos_test(program/${name} "" ${ETHOS_PYTHON} ${script})
endforeach()
# Ranks that wait for a core slow each other down, and these spend most of their time on several.
set_tests_properties(program/test_scalars program/test_shapes PROPERTIES PROCESSORS 2)
# These run the build system, which must not race with itself.
set_tests_properties(program/test_install program/test_manual program/test_python PROPERTIES RESOURCE_LOCK build)
