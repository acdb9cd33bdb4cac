# `cmake --install`, the CMake and pkg-config packages, and the archive that `cpack` makes.
# Every path within the installation is relative, so that it can be moved.
include(CMakePackageConfigHelpers)

set(exports ${CMAKE_CURRENT_LIST_DIR}/exports.map)
target_link_options(fdgpu PRIVATE LINKER:--version-script=${exports})
set_property(TARGET fdgpu APPEND PROPERTY LINK_DEPENDS ${exports})

# Installed files keep the folders of the libraries they were linked with. The loader would
# otherwise take the system's choice of BLAS, which need not be the OpenMP build. The build
# tree has the same search path: CMake would pad one of its own with empty entries, which the loader
# takes for the working folder.
function(fdgpu_install_target target folder)
  file(RELATIVE_PATH to_libraries ${folder} ${CMAKE_INSTALL_FULL_LIBDIR})
  string(REGEX REPLACE "/$" "" origin "$ORIGIN/${to_libraries}")
  set_property(TARGET ${target} APPEND PROPERTY INSTALL_RPATH ${origin})
  set_target_properties(${target} PROPERTIES INSTALL_RPATH_USE_LINK_PATH TRUE
                                             BUILD_WITH_INSTALL_RPATH TRUE)
  install(TARGETS ${target} ${ARGN})
endfunction()

fdgpu_install_target(fdgpu_cli ${CMAKE_INSTALL_FULL_BINDIR})
if(TARGET fdgpu_cuda)
  set_property(TARGET fdgpu_cuda PROPERTY BUILD_WITH_INSTALL_RPATH TRUE)
  install(TARGETS fdgpu_cuda LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR}/fdgpu)
endif()
install(DIRECTORY tables DESTINATION ${CMAKE_INSTALL_DATADIR}/fdgpu)

# A wheel needs no more. It cannot hold links, so there the library has one name.
if(SKBUILD)
  set_property(TARGET fdgpu PROPERTY VERSION)
  fdgpu_install_target(fdgpu ${CMAKE_INSTALL_FULL_LIBDIR} LIBRARY NAMELINK_SKIP)
  if(FDGPU_BUNDLED_BLAS) # pip removes its folder after the build, so the wheel takes a copy
    set_property(TARGET fdgpu PROPERTY INSTALL_RPATH_USE_LINK_PATH FALSE)
    set_property(TARGET fdgpu_cli PROPERTY INSTALL_RPATH_USE_LINK_PATH FALSE)
    target_link_options(fdgpu_cli PRIVATE LINKER:-rpath-link,${FDGPU_BUNDLED_BLAS})
    file(GLOB blas_files ${FDGPU_BUNDLED_BLAS}/*.so*)
    install(PROGRAMS ${blas_files} DESTINATION ${CMAKE_INSTALL_LIBDIR})
    file(GLOB blas_licence
         ${FDGPU_BUNDLED_BLAS}/../../scipy_openblas32-*.dist-info/licenses/LICENSE.txt)
    install(FILES ${blas_licence} DESTINATION ${SKBUILD_METADATA_DIR}/licenses/bundled
            RENAME scipy-openblas32.txt)
  endif()
  return()
endif()

# CMake leaves a folder within the source tree, such as a virtual environment, out of the path.
set_property(TARGET fdgpu APPEND PROPERTY INSTALL_RPATH ${FDGPU_BUNDLED_BLAS})

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/fdgpu)
set(fortran_folder ${CMAKE_INSTALL_DATADIR}/fdgpu/fortran)
set(module_folder ${CMAKE_INSTALL_LIBDIR}/fdgpu/modules)

fdgpu_install_target(fdgpu ${CMAKE_INSTALL_FULL_LIBDIR} EXPORT fdgpu-targets
                     INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(FILES include/fdgpu.h TYPE INCLUDE)
install(FILES docs/fdgpu.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES LICENSE TYPE DOC)
install(FILES README.md TYPE DOC OPTIONAL)
install(DIRECTORY docs examples TYPE DOC FILES_MATCHING REGEX "\\.(md|png|svg|c|f90|py)$"
        PATTERN __pycache__ EXCLUDE PATTERN draw.c EXCLUDE)
install(DIRECTORY src/fortran/ DESTINATION ${fortran_folder})

if(TARGET fdgpu_mpi)
  # A project that uses it brings MPI in its own languages; any other needs none.
  set_property(TARGET fdgpu_mpi PROPERTY INTERFACE_LINK_LIBRARIES
               fdgpu $<BUILD_INTERFACE:MPI::MPI_C>)
  fdgpu_install_target(fdgpu_mpi ${CMAKE_INSTALL_FULL_LIBDIR} EXPORT fdgpu-targets)
  fdgpu_install_target(fdgpu_mpi_cli ${CMAKE_INSTALL_FULL_BINDIR})
  install(FILES include/fdgpu_mpi.h TYPE INCLUDE)
endif()
install(EXPORT fdgpu-targets NAMESPACE fdgpu:: DESTINATION ${package_folder})

set(fortran_compiler "")
if(TARGET fdgpu_fortran)
  set(fortran_compiler "${CMAKE_Fortran_COMPILER_ID} ${CMAKE_Fortran_COMPILER_VERSION}")
  install(TARGETS fdgpu_fortran)
  install(DIRECTORY ${PROJECT_BINARY_DIR}/modules/ DESTINATION ${module_folder}
          FILES_MATCHING PATTERN *.mod)
endif()

set(package ${PROJECT_BINARY_DIR}/package)
configure_package_config_file(cmake/fdgpu-config.cmake.in ${package}/fdgpu-config.cmake
                              INSTALL_DESTINATION ${package_folder} NO_SET_AND_CHECK_MACRO
                              PATH_VARS CMAKE_INSTALL_LIBDIR fortran_folder module_folder)
write_basic_package_version_file(${package}/fdgpu-config-version.cmake
                                 COMPATIBILITY SameMajorVersion)
install(FILES ${package}/fdgpu-config.cmake ${package}/fdgpu-config-version.cmake
        DESTINATION ${package_folder})

function(fdgpu_install_pkg_config name description requires cflags)
  set(folder ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig)
  file(RELATIVE_PATH to_headers ${folder} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
  string(REPLACE - _ library ${name})
  configure_file(cmake/fdgpu.pc.in ${package}/${name}.pc @ONLY)
  install(FILES ${package}/${name}.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
endfunction()

fdgpu_install_pkg_config(fdgpu "${PROJECT_DESCRIPTION}" "" [[-I${includedir}]])
if(TARGET fdgpu_mpi)
  fdgpu_install_pkg_config(fdgpu-mpi "fdgpu across MPI ranks" fdgpu "")
endif()
if(TARGET fdgpu_fortran)
  fdgpu_install_pkg_config(fdgpu-fortran "fdgpu's Fortran modules, for ${fortran_compiler}" fdgpu
                           [[-I${libdir}/fdgpu/modules]])
endif()

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR TGZ)
  set(CPACK_PACKAGE_FILE_NAME
      fdgpu-${PROJECT_VERSION}-${CMAKE_SYSTEM_NAME}-${CMAKE_SYSTEM_PROCESSOR})
  set(CPACK_SOURCE_GENERATOR TGZ)
  set(CPACK_SOURCE_IGNORE_FILES "${PROJECT_SOURCE_DIR}/(build[^/]*|dist|[.]git)/")
  include(CPack)
endif()
