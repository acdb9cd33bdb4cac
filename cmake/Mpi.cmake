# libfdgpu_mpi and the fdgpu-mpi command, where there is an MPI.
if(FDGPU_MPI)
  find_package(MPI QUIET COMPONENTS C)
endif()
if(NOT FDGPU_MPI OR NOT MPI_C_FOUND)
  message(STATUS "MPI: not built")
  return()
endif()
message(STATUS "MPI: ${MPI_C_LIBRARIES}")

add_library(fdgpu_mpi SHARED src/mpi/attach.c)
add_library(fdgpu::mpi ALIAS fdgpu_mpi)
target_link_libraries(fdgpu_mpi PUBLIC fdgpu MPI::MPI_C)
set_target_properties(fdgpu_mpi PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 0 EXPORT_NAME mpi)

add_executable(fdgpu_mpi_cli src/mpi/main.c)
target_link_libraries(fdgpu_mpi_cli PRIVATE fdgpu_commands fdgpu_mpi)
set_target_properties(fdgpu_mpi_cli PROPERTIES OUTPUT_NAME fdgpu-mpi)

# For tests: Open MPI may run as root and on fewer cores than ranks, talks through shared memory
# only, and keeps allocations of its own until the end.
set(FDGPU_MPI_ENVIRONMENT OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
    OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_btl=self,vader OMPI_MCA_pml=ob1
    OMPI_MCA_mpi_yield_when_idle=1 ASAN_OPTIONS=detect_leaks=0)
