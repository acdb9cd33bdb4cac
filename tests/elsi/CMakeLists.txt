if(NOT TARGET fdgpu_elsi)
  return()
endif()

# Registers <name>.<count>: a client on that many ranks.
function(elsi_test name count)
  fdgpu_test_command(${name}.${count} ${MPIEXEC_EXECUTABLE} -n ${count} ${ARGN})
  set_property(TEST elsi.${name}.${count} APPEND PROPERTY ENVIRONMENT ${FDGPU_MPI_ENVIRONMENT}
               OMP_NUM_THREADS=1)
endfunction()

add_library(test_elsi_client STATIC client.c)
target_link_libraries(test_elsi_client PUBLIC test_support fdgpu_elsi fdgpu_scalapack)
foreach(name density eigenpairs files refusals)
  fdgpu_test_program(${name})
  target_link_libraries(test_elsi_${name} PRIVATE test_elsi_client)
endforeach()

foreach(count 1 4)
  elsi_test(density ${count} $<TARGET_FILE:test_elsi_density>)
endforeach()
foreach(count 3 4)
  elsi_test(eigenpairs ${count} $<TARGET_FILE:test_elsi_eigenpairs>)
endforeach()
elsi_test(files 4 $<TARGET_FILE:test_elsi_files>)
elsi_test(refusals 1 $<TARGET_FILE:test_elsi_refusals>)
elsi_test(abort 2 $<TARGET_FILE:test_elsi_refusals> abort)
set_tests_properties(elsi.abort.2 PROPERTIES PASS_REGULAR_EXPRESSION "error in elsi_set_n_frozen")

if(TARGET fdgpu_fortran AND MPI_Fortran_HAVE_F90_MODULE)
  add_executable(test_elsi_ring ring.f90)
  target_link_libraries(test_elsi_ring PRIVATE fdgpu_elsi fdgpu_scalapack MPI::MPI_Fortran)
  set_target_properties(test_elsi_ring PROPERTIES
                        RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
  elsi_test(ring 3 $<TARGET_FILE:test_elsi_ring>)

  # A library with sanitizers serves only programs that have them too.
  if(PROJECT_IS_TOP_LEVEL AND NOT FDGPU_SANITIZE)
    list(JOIN SCALAPACK_LIBRARIES , scalapack)
    fdgpu_test_script(package -DBUILD=${PROJECT_BINARY_DIR} -DLIBDIR=${CMAKE_INSTALL_LIBDIR}
                      -DFortran=${CMAKE_Fortran_COMPILER} -DMPIEXEC=${MPIEXEC_EXECUTABLE}
                      -DSCALAPACK=${scalapack})
    set_property(TEST elsi.package APPEND PROPERTY ENVIRONMENT ${FDGPU_MPI_ENVIRONMENT}
                 OMP_NUM_THREADS=1)
  endif()
endif()
