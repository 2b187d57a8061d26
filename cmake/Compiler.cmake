if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Release, RelWithDebInfo or Debug" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

find_program(CCACHE ccache)
if(CCACHE AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
  set(CMAKE_CXX_COMPILER_LAUNCHER ${CCACHE})
endif()

# GNU ld takes ten seconds over deal.II's two hundred libraries.
include(CheckLinkerFlag)
check_linker_flag(CXX -fuse-ld=mold ETHOS_HAS_MOLD)
if(ETHOS_HAS_MOLD)
  add_link_options(-fuse-ld=mold)
endif()

# The tests refuse warnings without compiling again, and a user's build never fails for one.
set_property(GLOBAL PROPERTY RULE_LAUNCH_COMPILE "\"${PROJECT_SOURCE_DIR}/cmake/keep-warnings\" <OBJECT>")

add_compile_options(-Wall -Wextra -fno-math-errno -fno-semantic-interposition -ffp-contract=fast)
# GCC takes a file that a unity build includes for a header, whose private types would be an error.
add_compile_options($<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
if(ETHOS_WERROR)
  add_compile_options(-Werror)
endif()
if(ETHOS_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_compile_definitions(_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=address,undefined)
endif()

# Most of a short file's time goes on the headers and templates that it shares with its neighbours,
# so each folder is compiled as one. Private names must therefore differ within a folder.
function(compile_by_folders target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  get_target_property(files ${target} SOURCES)
  foreach(file ${files})
    get_filename_component(folder ${file} DIRECTORY)
    get_filename_component(folder ${folder} NAME)
    set_source_files_properties(${file} PROPERTIES UNITY_GROUP ${folder})
  endforeach()
endfunction()
