add_library(test_hosts_models OBJECT models.c)
target_link_libraries(test_hosts_models PRIVATE test_support)

function(fdgpu_host_program name)
  fdgpu_test_program(${name} ${ARGN})
  target_link_libraries(test_hosts_${name} PRIVATE test_hosts_models)
endfunction()

foreach(name threads fork faulty_threads)
  fdgpu_host_program(${name})
  fdgpu_test_command(${name} test_hosts_${name})
endforeach()
fdgpu_test_command(thread_limit test_hosts_threads 2)
set_tests_properties(hosts.thread_limit PROPERTIES ENVIRONMENT OMP_THREAD_LIMIT=2)

fdgpu_host_program(arithmetic)
fdgpu_test_command(traps test_hosts_arithmetic traps)
fdgpu_test_command(flags test_hosts_arithmetic flags)
set_tests_properties(hosts.traps hosts.flags PROPERTIES RESOURCE_LOCK hosts_arithmetic_files)
fdgpu_test_script(every_call)

fdgpu_test_program(wrong_product)
foreach(engine lu band)
  fdgpu_test_command(wrong_product.${engine} test_hosts_wrong_product ${engine})
endforeach()

fdgpu_test(memory INTERNAL)
if(FDGPU_HAS_METIS)
  fdgpu_host_program(metis INTERNAL)
  fdgpu_test_command(metis test_hosts_metis)
endif()

# These two programs are run on real libraries by scripts/try-blas, and here on mocks.
fdgpu_host_program(pools)
fdgpu_host_program(wide_integers)

function(fdgpu_host_with_mock name program mock)
  add_executable(test_hosts_${name} ${program}.c ${mock}.c)
  target_link_libraries(test_hosts_${name} PRIVATE test_hosts_models test_support fdgpu)
  set_target_properties(test_hosts_${name} PROPERTIES ENABLE_EXPORTS TRUE
                        RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
endfunction()

foreach(library BLAS LAPACK)
  string(TOLOWER wide_${library} name)
  fdgpu_host_with_mock(${name} wide_integers wide_blas)
  target_compile_definitions(test_hosts_${name} PRIVATE WIDE_${library})
  fdgpu_test_command(${name} test_hosts_${name} ${library})
endforeach()

if(NOT FDGPU_BUNDLED_BLAS) # whose own controls, and names, would come first
  fdgpu_host_with_mock(mock_pools pools mock_pools)
  foreach(pool openblas blis mkl)
    fdgpu_test_command(pools.${pool} test_hosts_mock_pools ${pool})
  endforeach()
endif()
if(NOT FDGPU_BUNDLED_BLAS AND NOT FDGPU_SANITIZE AND NOT LAPACK_LIBRARIES MATCHES mkl_)
  string(JOIN "|" blas ${LAPACK_LIBRARIES})
  fdgpu_test_script(blas_choice -DC=${CMAKE_C_COMPILER} -DBLAS=${blas})
endif()

set(products "")
foreach(target fdgpu fdgpu_cli fdgpu_mpi fdgpu_mpi_cli fdgpu_cuda fdgpu_elsi)
  if(TARGET ${target})
    list(APPEND products $<TARGET_FILE:${target}>)
  endif()
endforeach()
string(JOIN "|" products ${products})
fdgpu_test_script(search_path -DREADELF=${CMAKE_READELF} -DFILES=${products})
