# A moved installation serves a client through elsi.pc and through find_package(elsi), but only
# from the interface's own prefix.
include(${SOURCE}/tests/support/script.cmake)

function(step)
  execute_process(COMMAND ${ARGN} WORKING_DIRECTORY ${WORK} COMMAND_ERROR_IS_FATAL ANY OUTPUT_QUIET)
endfunction()

step(${CMAKE_COMMAND} --install ${BUILD} --prefix ${WORK}/first)
file(RENAME ${WORK}/first ${WORK}/moved)

file(WRITE ${WORK}/client/CMakeLists.txt [[
cmake_minimum_required(VERSION 3.22)
project(client Fortran)
find_package(MPI REQUIRED)
find_package(PkgConfig REQUIRED)

set(CMAKE_PREFIX_PATH ${PREFIX})
pkg_check_modules(SHADOW QUIET elsi)
find_package(elsi QUIET)
string(FIND "${SHADOW_LIBDIR} ${elsi_DIR}" ${PREFIX} at)
if(NOT at EQUAL -1)
  message(FATAL_ERROR "fdgpu's own prefix shadows ELSI")
endif()
unset(elsi_DIR CACHE)

set(CMAKE_PREFIX_PATH ${PREFIX}/${LIBDIR}/fdgpu/elsi)
pkg_check_modules(ELSI REQUIRED IMPORTED_TARGET elsi>=2.9.1)
if(NOT ELSI_LIBRARIES MATCHES pexsi OR NOT EXISTS ${ELSI_INCLUDEDIR}/elsi.h)
  message(FATAL_ERROR "elsi.pc lacks what DFTB+ and SIESTA look for")
endif()
find_package(elsi 2.9.0 REQUIRED)

string(REPLACE , ";" SCALAPACK ${SCALAPACK})
link_libraries(MPI::MPI_Fortran ${SCALAPACK})
add_executable(by_pkg_config ${RING})
target_link_libraries(by_pkg_config PkgConfig::ELSI)
add_executable(by_package ${RING})
target_link_libraries(by_package elsi::elsi)
]])
step(${CMAKE_COMMAND} -S client -B built -DCMAKE_Fortran_COMPILER=${Fortran} -DPREFIX=${WORK}/moved
     -DLIBDIR=${LIBDIR} -DRING=${SOURCE}/tests/elsi/ring.f90 -DSCALAPACK=${SCALAPACK})
step(${CMAKE_COMMAND} --build built)
step(${MPIEXEC} -n 1 built/by_pkg_config)
step(${MPIEXEC} -n 2 built/by_package)
