foreach(name engine extremes)
  fdgpu_test(${name} INTERNAL ARGUMENTS cpu)
  fdgpu_test_on_standin(${name}_standin_batched COMMAND test_lu_${name} cuda)
  fdgpu_test_on_standin(${name}_standin_streams ENVIRONMENT FDGPU_CUDA_BATCHED_LIMIT=0
                        COMMAND test_lu_${name} cuda)
  fdgpu_test_on_gpu(${name}_gpu test_lu_${name} cuda)
endforeach()
