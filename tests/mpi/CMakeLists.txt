if(NOT TARGET fdgpu_mpi)
  return()
endif()

# Runs test_mpi_<name> on each of the given numbers of ranks.
function(fdgpu_test_mpirun name)
  foreach(count ${ARGN})
    fdgpu_test_command(${name}.${count} ${MPIEXEC_EXECUTABLE} -n ${count}
                       $<TARGET_FILE:test_mpi_${name}>)
    set_tests_properties(mpi.${name}.${count} PROPERTIES PROCESSORS ${count}
                         ENVIRONMENT "${FDGPU_MPI_ENVIRONMENT};OMP_NUM_THREADS=1")
  endforeach()
endfunction()

fdgpu_test_program(ranks)
target_link_libraries(test_mpi_ranks PRIVATE fdgpu_mpi)
fdgpu_test_mpirun(ranks 2 3)
fdgpu_test_script(command -DMPIEXEC=${MPIEXEC_EXECUTABLE} -DFDGPU_MPI=$<TARGET_FILE:fdgpu_mpi_cli>
                  -DHAS_SCALAPACK=$<TARGET_EXISTS:fdgpu_scalapack>)
set_property(TEST mpi.command APPEND PROPERTY ENVIRONMENT ${FDGPU_MPI_ENVIRONMENT} OMP_NUM_THREADS=1)

add_library(test_mpi_support STATIC pieces.c exact.c)
target_link_libraries(test_mpi_support PUBLIC test_support fdgpu_mpi)
target_compile_definitions(test_mpi_support PUBLIC HAS_SCALAPACK=$<TARGET_EXISTS:fdgpu_scalapack>)

# Builds <name>.c on the pieces' support, and runs it likewise.
function(fdgpu_test_on_ranks name)
  fdgpu_test_program(${name})
  target_link_libraries(test_mpi_${name} PRIVATE test_mpi_support)
  fdgpu_test_mpirun(${name} ${ARGN})
endfunction()

fdgpu_test_on_ranks(grids 1 2 4 5 6)
fdgpu_test_on_ranks(blocks 4)
fdgpu_test_on_ranks(refusals 3)
if(TARGET fdgpu_scalapack)
  fdgpu_test_on_ranks(engine 2)
  target_link_libraries(test_mpi_engine PRIVATE fdgpu_scalapack)
  fdgpu_test_on_ranks(scale 4)
  fdgpu_test_on_ranks(faults 2)
  set_target_properties(test_mpi_faults PROPERTIES ENABLE_EXPORTS ON) # for what it replaces
endif()

# The programs of the manual's page.
set(page ${PROJECT_SOURCE_DIR}/docs/mpi.md)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${page})
file(READ ${page} text)
function(fdgpu_test_page fence extension)
  string(REGEX MATCH "```${fence}\n([^`]*)" program "${text}")
  file(CONFIGURE OUTPUT page.${extension} CONTENT "${CMAKE_MATCH_1}" @ONLY)
  set(target test_mpi_page_${extension})
  add_executable(${target} ${CMAKE_CURRENT_BINARY_DIR}/page.${extension})
  target_link_libraries(${target} PRIVATE ${ARGN} fdgpu_mpi)
  set_target_properties(${target} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
  fdgpu_test_mpirun(page_${extension} 2)
endfunction()

fdgpu_test_page("c mpi" c m)
if(TARGET fdgpu_fortran AND TARGET fdgpu_scalapack)
  find_package(MPI QUIET COMPONENTS Fortran)
  if(MPI_Fortran_HAVE_F90_MODULE)
    fdgpu_test_page(fortran f90 fdgpu_fortran fdgpu_scalapack MPI::MPI_Fortran)
  endif()
endif()
