foreach(name overlap rounding faults cancel)
  fdgpu_test(${name} INTERNAL SOURCES run.c ARGUMENTS cpu)
  fdgpu_test_on_standin(${name}_standin COMMAND test_dense_${name} cuda)
endforeach()
fdgpu_test_on_standin(faults_standin_streams ENVIRONMENT FDGPU_CUDA_BATCHED_LIMIT=0
                      COMMAND test_dense_faults cuda)
foreach(name overlap rounding)
  fdgpu_test_on_gpu(${name}_gpu test_dense_${name} cuda)
endforeach()

fdgpu_test(pattern INTERNAL SOURCES run.c ARGUMENTS cpu)

foreach(routine gemm her2k trsm cholesky tile_product)
  target_link_options(test_dense_faults PRIVATE LINKER:--wrap=fd_${routine})
endforeach()
