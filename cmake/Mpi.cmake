# libfdgpu_mpi and the fdgpu-mpi command, where there is an MPI.
if(FDGPU_MPI)
  find_package(MPI QUIET COMPONENTS C)
endif()
if(NOT FDGPU_MPI OR NOT MPI_C_FOUND)
  message(STATUS "MPI: not built")
  return()
endif()
message(STATUS "MPI: ${MPI_C_LIBRARIES}")

# The distributed band engine needs a ScaLAPACK for the same MPI, which SCALAPACK_LIBRARIES may name.
option(FDGPU_SCALAPACK "Build the distributed band engine if there is a ScaLAPACK" ON)
if(FDGPU_SCALAPACK AND NOT SCALAPACK_LIBRARIES)
  include(CheckSymbolExists)
  set(CMAKE_REQUIRED_INCLUDES ${MPI_C_INCLUDE_DIRS})
  set(CMAKE_REQUIRED_QUIET ON)
  check_symbol_exists(OPEN_MPI mpi.h FDGPU_OPEN_MPI)
  unset(CMAKE_REQUIRED_INCLUDES)
  unset(CMAKE_REQUIRED_QUIET)
  if(FDGPU_OPEN_MPI)
    find_library(SCALAPACK_LIBRARIES NAMES scalapack-openmpi scalapack)
  else()
    find_library(SCALAPACK_LIBRARIES NAMES scalapack-mpich scalapack)
  endif()
endif()

file(GLOB mpi_sources CONFIGURE_DEPENDS src/mpi/*.c src/mpi/pieces/*.c)
if(FDGPU_SCALAPACK AND SCALAPACK_LIBRARIES)
  message(STATUS "ScaLAPACK: ${SCALAPACK_LIBRARIES}")
  add_library(fdgpu_scalapack INTERFACE)
  target_link_libraries(fdgpu_scalapack INTERFACE ${SCALAPACK_LIBRARIES} fdgpu_blas MPI::MPI_C)
  file(GLOB band_sources CONFIGURE_DEPENDS src/mpi/band/*.c)
  list(APPEND mpi_sources ${band_sources})
  list(FILTER mpi_sources EXCLUDE REGEX "/no_scalapack\\.c$")
else()
  message(STATUS "ScaLAPACK: not used, so every rank of a block holds whole matrices")
endif()

add_library(fdgpu_mpi SHARED ${mpi_sources})
target_include_directories(fdgpu_mpi PRIVATE src .)
target_link_libraries(fdgpu_mpi PRIVATE $<BUILD_INTERFACE:fdgpu_blas>
                      $<BUILD_INTERFACE:$<TARGET_NAME_IF_EXISTS:fdgpu_scalapack>>)
add_library(fdgpu::mpi ALIAS fdgpu_mpi)
target_link_libraries(fdgpu_mpi PUBLIC fdgpu MPI::MPI_C)
set_target_properties(fdgpu_mpi PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 0 EXPORT_NAME mpi)

add_executable(fdgpu_mpi_cli src/mpi/command/main.c src/mpi/command/share.c)
target_link_libraries(fdgpu_mpi_cli PRIVATE fdgpu_commands fdgpu_mpi)
set_target_properties(fdgpu_mpi_cli PROPERTIES OUTPUT_NAME fdgpu-mpi)

# For tests: Open MPI may run as root and on fewer cores than ranks, talks through shared memory
# only, and keeps allocations of its own until the end.
set(FDGPU_MPI_ENVIRONMENT OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
    OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_btl=self,vader OMPI_MCA_pml=ob1
    OMPI_MCA_mpi_yield_when_idle=1 ASAN_OPTIONS=detect_leaks=0)
