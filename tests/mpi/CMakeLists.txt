if(NOT TARGET fdgpu_mpi)
  return()
endif()

fdgpu_test_program(ranks)
target_link_libraries(test_mpi_ranks PRIVATE fdgpu_mpi)
foreach(count 2 3)
  fdgpu_test_command(ranks.${count} ${MPIEXEC_EXECUTABLE} -n ${count} $<TARGET_FILE:test_mpi_ranks>)
endforeach()
fdgpu_test_script(command -DMPIEXEC=${MPIEXEC_EXECUTABLE} -DFDGPU_MPI=$<TARGET_FILE:fdgpu_mpi_cli>)
set_property(TEST mpi.ranks.2 mpi.ranks.3 mpi.command APPEND PROPERTY ENVIRONMENT
             ${FDGPU_MPI_ENVIRONMENT} OMP_NUM_THREADS=1)
