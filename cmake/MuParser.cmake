# Ethos must use deal.II's muParser: two versions in one program hang at the first expression.
ask_deal_ii(muparser)
list(FILTER muparser_libraries INCLUDE REGEX "libmuparser")
if(muparser_libraries)
  list(GET muparser_libraries 0 library)
  set(muparser_LIBRARY ${library} CACHE FILEPATH "muParser's library")
  get_filename_component(folder ${library} DIRECTORY)
  find_path(muparser_INCLUDE_DIR muParser.h HINTS ${muparser_includes} ${folder}/../include)
endif()

if(muparser_libraries OR NOT DEAL_II_WITH_MUPARSER)
  find_dependency_files(muparser muParser.h)
  return()
endif()

# A bundled muParser is part of deal.II's library, and its headers are not installed.
find_path(muparser_INCLUDE_DIR muParser.h HINTS ${muparser_includes})
if(muparser_INCLUDE_DIR)
  file(STRINGS ${muparser_INCLUDE_DIR}/muParserDef.h bundled_version REGEX "ParserVersion .*\"2\\.3\\.3")
endif()
if(NOT bundled_version)
  message(FATAL_ERROR "This deal.II has its bundled muParser 2.3.3, so Ethos needs the headers of that "
                      "version. Pass -Dmuparser_INCLUDE_DIR=SOURCE/bundled/muparser_v2_3_3/include, "
                      "where SOURCE is deal.II's source folder.")
endif()
target_include_directories(ethos_headers SYSTEM INTERFACE ${muparser_INCLUDE_DIR})
