# The loader looks each symbol up in one library after the other. With those that supply the most
# symbols first among deal.II's two hundred, the program starts about 13% sooner.
if(NOT CMAKE_SYSTEM_NAME STREQUAL Linux OR CMAKE_CROSSCOMPILING)
  return()
endif()

get_target_property(deal_ii_file ${DEAL_II_TARGET_RELEASE} LOCATION)
execute_process(COMMAND ldd ${deal_ii_file} OUTPUT_VARIABLE listing ERROR_QUIET)
string(REGEX MATCHALL "/[^ \t\n]+\\.so[.0-9]*" loaded "${listing}")

# The chosen BLAS and LAPACK stay ahead of OpenBLAS.
set(symbol_heavy ${deal_ii_file})
foreach(name gmsh blas lapack openblas TKSTEPBase TKBO trilinos_teuchosparameterlist TKIGES stdc[+][+]
        "TK(Math|ernel|XSBase|STEPAttr|GeomAlgo|Bool)" alglib "TK(G3d|GeomBase|V3d|STEP|BRep|TopAlgo)" crypto
        "trilinos_(ml|epetra|ifpack)" petsc_real mpi draco "TK(Fillet|Service|ShHealing|LCAF|Mesh|STEP209|XCAF|G2d|HLR)"
        "trilinos_(epetraext|teuchoscomm)" "(OpenEXR|Iex)-[0-9_]*" open-pal fltk)
  set(matches ${loaded})
  list(FILTER matches INCLUDE REGEX "/lib${name}\\.so")
  list(APPEND symbol_heavy ${matches})
endforeach()
target_link_libraries(ethos PRIVATE -Wl,--push-state,--no-as-needed ${symbol_heavy} -Wl,--pop-state)
