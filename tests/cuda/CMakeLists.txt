fdgpu_test_script(refusal)
foreach(name dense_ops resident)
  fdgpu_test_program(${name} INTERNAL)
  fdgpu_test_on_gpu(${name}_gpu test_cuda_${name})
  fdgpu_test_on_standin(${name} COMMAND test_cuda_${name})
endforeach()

if(NOT FDGPU_HAS_STANDIN)
  message(STATUS "With no CUDA toolkit or no Python, the tests over CUDA's stand-ins are left out")
  return()
endif()

foreach(name first_use failures standin_guards)
  fdgpu_test_program(${name} INTERNAL)
  fdgpu_test_on_standin(${name} COMMAND test_cuda_${name})
endforeach()

foreach(name counts streams choice)
  fdgpu_test_program(${name} INTERNAL SOURCES chains.c)
  fdgpu_test_on_standin(${name} COMMAND test_cuda_${name})
endforeach()

fdgpu_test_script(barriers -DCONFORMANCE=$<TARGET_FILE:test_solver_conformance>)
fdgpu_use_standin(barriers)
if(NOT FDGPU_SANITIZE)
  fdgpu_test_script(spills -DNVCC=${CMAKE_CUDA_COMPILER}
                    -DPTX=${PROJECT_BINARY_DIR}/tests/standin/kernels.ptx)
endif()

fdgpu_test_program(main_job)
fdgpu_test_on_standin(main_job COMMAND test_cuda_main_job)
if(FDGPU_HAS_SHARED)
  fdgpu_test_on_standin(public_data COMMAND test_cuda_main_job ${FDGPU_SHARED}/data)
endif()

fdgpu_test_script(command)
fdgpu_use_standin(command)

set(driver ${CMAKE_CURRENT_BINARY_DIR}/driver)
file(CONFIGURE OUTPUT ${driver}/empty.c CONTENT "const int empty_driver = 1;\n")
add_library(test_cuda_empty_driver MODULE ${driver}/empty.c)
set_target_properties(test_cuda_empty_driver PROPERTIES OUTPUT_NAME cuda SUFFIX .so.1
                      LIBRARY_OUTPUT_DIRECTORY ${driver})
fdgpu_test_command(real_plugin ${CMAKE_COMMAND} -DFDGPU=$<TARGET_FILE:fdgpu_cli>
                   -DSOURCE=${PROJECT_SOURCE_DIR} -DWORK=${driver}/work -DDRIVER=${driver}
                   -P ${CMAKE_CURRENT_SOURCE_DIR}/refusal.cmake)
