# MUMPS is called directly, since Amesos prints its errors and then aborts. Without it, KLU serves.
# It must be the one that deal.II's packages link, or the program would hold two.
foreach(package trilinos petsc mumps)
  ask_deal_ii(${package})
  list(APPEND mumps_hints ${${package}_includes})
  list(APPEND linked_mumps ${${package}_libraries})
endforeach()
list(FILTER linked_mumps INCLUDE REGEX "libdmumps")
if(linked_mumps)
  list(GET linked_mumps 0 library)
  set(dmumps_LIBRARY ${library} CACHE FILEPATH "MUMPS's library")
endif()
find_library(dmumps_LIBRARY dmumps)

if(dmumps_LIBRARY)
  get_filename_component(folder ${dmumps_LIBRARY} DIRECTORY)
  find_path(dmumps_INCLUDE_DIR dmumps_c.h HINTS ${folder}/../include ${mumps_hints})
  # The sequential build brings a dummy MPI, which would take the place of the real one.
  get_filename_component(library ${dmumps_LIBRARY} REALPATH)
  file(STRINGS ${library} dummy_mpi REGEX "libmpiseq" LIMIT_COUNT 1)
  if(library MATCHES "_seq" OR dummy_mpi)
    message(FATAL_ERROR "${library} is the sequential MUMPS. Pass the parallel one with "
                        "-Ddmumps_LIBRARY=FILE.")
  endif()
endif()

if(dmumps_INCLUDE_DIR AND dmumps_LIBRARY)
  find_dependency_files(dmumps dmumps_c.h)
  target_compile_definitions(ethos_headers INTERFACE ETHOS_WITH_MUMPS)
  # Without its complex version, a search for modes factorises real matrices of twice the size.
  find_library(zmumps_LIBRARY zmumps HINTS ${folder} NO_DEFAULT_PATH)
  if(zmumps_LIBRARY)
    list(APPEND ethos_libraries ${zmumps_LIBRARY})
    target_compile_definitions(ethos_headers INTERFACE ETHOS_WITH_COMPLEX_MUMPS)
  endif()
  message(NOTICE "-- Ethos factorises with MUMPS: ${dmumps_LIBRARY}")
else()
  message(WARNING "MUMPS was not found, so Ethos factorises with the far slower KLU. Pass "
                  "-Ddmumps_LIBRARY=FILE and -Ddmumps_INCLUDE_DIR=FOLDER.")
endif()
