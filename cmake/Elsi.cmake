# ELSI's interface, fdgpu_elsi, where there are MPI and ScaLAPACK. All that bears ELSI's names goes
# under a prefix of its own, so that a build finds it only when it is pointed there.
if(NOT TARGET fdgpu_mpi OR NOT TARGET fdgpu_scalapack OR SKBUILD)
  message(STATUS "ELSI interface: not built")
  return()
endif()

set(elsi_version 2.9.1) # as in src/elsi/handle.c
set(elsi_library fdgpu_elsi_pexsi) # DFTB+ offers its PEXSI solver only if the name has "pexsi"
set(elsi_folder ${CMAKE_INSTALL_LIBDIR}/fdgpu/elsi)
set(elsi_tree ${PROJECT_BINARY_DIR}/elsi)

file(GLOB elsi_sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/src/elsi/*.c)
add_library(fdgpu_elsi SHARED ${elsi_sources} src/poles/smearing.c)
target_include_directories(fdgpu_elsi PRIVATE src INTERFACE ${elsi_tree}/include)
target_link_libraries(fdgpu_elsi PUBLIC MPI::MPI_C PRIVATE fdgpu_mpi fdgpu_scalapack fdgpu_blas m)
set_target_properties(fdgpu_elsi PROPERTIES OUTPUT_NAME ${elsi_library} VERSION ${PROJECT_VERSION}
                      SOVERSION 0 Fortran_MODULE_DIRECTORY ${elsi_tree}/include)

if(TARGET fdgpu_fortran)
  file(GLOB elsi_modules CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/src/elsi/*.f90)
  find_package(MPI QUIET COMPONENTS C Fortran)
  if(MPI_Fortran_HAVE_F90_MODULE)
    target_link_libraries(fdgpu_elsi PRIVATE MPI::MPI_Fortran)
  else()
    list(FILTER elsi_modules EXCLUDE REGEX "elsi_mpi.f90$")
  endif()
  target_sources(fdgpu_elsi PRIVATE ${elsi_modules})
  message(STATUS "ELSI interface: C and Fortran")
else()
  message(STATUS "ELSI interface: C")
endif()

configure_file(src/elsi/elsi.h ${elsi_tree}/include/elsi.h COPYONLY)
configure_file(cmake/elsi.pc.in ${elsi_tree}/lib/pkgconfig/elsi.pc @ONLY)
configure_file(cmake/elsi-config.cmake.in ${elsi_tree}/lib/cmake/elsi/elsi-config.cmake @ONLY)
write_basic_package_version_file(${elsi_tree}/lib/cmake/elsi/elsi-config-version.cmake
                                 VERSION ${elsi_version} COMPATIBILITY SameMajorVersion)

fdgpu_install_target(fdgpu_elsi ${CMAKE_INSTALL_FULL_LIBDIR})
install(DIRECTORY ${elsi_tree}/ DESTINATION ${elsi_folder})
