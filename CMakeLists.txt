cmake_minimum_required(VERSION 3.22)

file(STRINGS include/fdgpu.h version_line REGEX "define FDGPU_VERSION ")
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version_line}")
project(fdgpu VERSION ${version} LANGUAGES C
        DESCRIPTION "Density matrices from minimax poles of the Fermi-Dirac function")

option(FDGPU_CUDA "Build the CUDA plug-in if there is a toolkit" ON)
option(FDGPU_MPI "Build the MPI library and command if there is an MPI" ON)
option(FDGPU_FORTRAN "Build the Fortran module if there is a compiler" ON)
option(FDGPU_METIS "Order sparse matrices with METIS if it is there" ON)
option(FDGPU_SCIPY_OPENBLAS "Use PyPI's scipy-openblas32 even if the system has a BLAS" OFF)
option(FDGPU_TESTS "Build the tests and examples" ${PROJECT_IS_TOP_LEVEL})
option(FDGPU_BENCHMARKS "Build the benchmarks" OFF)
option(FDGPU_WERROR "Treat compiler warnings as errors" OFF)
set(FDGPU_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")

include(GNUInstallDirs)
include(cmake/Compiler.cmake)
include(cmake/Dependencies.cmake)

# The build tree is laid out like an installation, so that the library finds its plug-in and its
# tables by the same relative paths in both.
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/${CMAKE_INSTALL_BINDIR})
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/${CMAKE_INSTALL_LIBDIR})

add_subdirectory(src)
foreach(part Cuda Mpi Fortran Install Elsi)
  include(cmake/${part}.cmake OPTIONAL)
endforeach()

# What a user runs, without the tests.
add_custom_target(fdgpu_products)
foreach(target fdgpu_cli fdgpu_cuda fdgpu_mpi_cli fdgpu_fortran fdgpu_elsi)
  if(TARGET ${target})
    add_dependencies(fdgpu_products ${target})
  endif()
endforeach()

if(FDGPU_TESTS)
  enable_testing()
  add_subdirectory(tests)
  add_subdirectory(docs/figures)
endif()
if(FDGPU_BENCHMARKS)
  add_subdirectory(bench)
endif()
