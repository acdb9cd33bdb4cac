fdgpu_test_script(man_page)
fdgpu_test_script(exports -DNM=${CMAKE_NM} -DLIBRARY=$<TARGET_FILE:fdgpu>)

# A library with sanitizers serves only programs that have them too.
if(PROJECT_IS_TOP_LEVEL AND NOT FDGPU_SANITIZE)
  fdgpu_test_script(archive -DBUILD=${PROJECT_BINARY_DIR} -DLIBDIR=${CMAKE_INSTALL_LIBDIR}
                    -DC=${CMAKE_C_COMPILER} -DREADELF=${CMAKE_READELF}
                    -DFortran=$<$<TARGET_EXISTS:fdgpu_fortran>:${CMAKE_Fortran_COMPILER}>
                    -DHAS_MPI=$<TARGET_EXISTS:fdgpu_mpi> -DHAS_CUDA=$<TARGET_EXISTS:fdgpu_cuda>
                    -DHAS_MPI_FORTRAN=$<TARGET_EXISTS:test_fortran_ranks>
                    -DOPENBLAS=${FDGPU_OPENBLAS})
  set_property(TEST install.archive APPEND PROPERTY ENVIRONMENT ${FDGPU_MPI_ENVIRONMENT})
endif()
