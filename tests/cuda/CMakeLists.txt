fdgpu_test_program(dense_ops INTERNAL)
fdgpu_test_on_gpu(dense_ops_gpu test_cuda_dense_ops)

if(NOT FDGPU_HAS_CUDA)
  message(STATUS "With no CUDA toolkit, the tests of the CUDA device over stand-ins are left out")
  return()
endif()

fdgpu_test_on_standin(dense_ops COMMAND test_cuda_dense_ops)
foreach(name first_use failures standin_guards)
  fdgpu_test_program(${name} INTERNAL)
  fdgpu_test_on_standin(${name} COMMAND test_cuda_${name})
endforeach()
