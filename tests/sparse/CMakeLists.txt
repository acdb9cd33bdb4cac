fdgpu_test(pattern INTERNAL)
foreach(name engine faulty_blas growth inverses loads orders)
  fdgpu_test(${name} INTERNAL SOURCES graphs.c)
endforeach()
fdgpu_test(dense_engines SOURCES graphs.c)
fdgpu_test(memory INTERNAL SOURCES lattice.c)
fdgpu_test(threads INTERNAL SOURCES lattice.c)
fdgpu_test_command(threads_limited ${CMAKE_COMMAND} -E env OMP_THREAD_LIMIT=2 OMP_DYNAMIC=true
                   $<TARGET_FILE:test_sparse_threads> teams)

include(${PROJECT_SOURCE_DIR}/tests/band/arm.cmake)
foreach(build "1 2" "2 2" "2 1")
  separate_arguments(build)
  list(GET build 0 lanes)
  list(GET build 1 width)
  fdgpu_test_on_arm(tile_arm_${lanes}x${width}
                    SOURCES tests/sparse/tile.c tests/support/check.c tests/support/random.c
                    OPTIONS -ffp-contract=fast -Wno-psabi -DLANES=${lanes} -DWIDTH=${width})
endforeach()

set(chain_size 1000000)
if(FDGPU_SANITIZE)
  set(chain_size 30000)
endif()
fdgpu_test(lattices INTERNAL SOURCES lattice.c ARGUMENTS ${chain_size})
fdgpu_test(counts INTERNAL SOURCES lattice.c ARGUMENTS ${chain_size})

if(FDGPU_HAS_SHARED)
  fdgpu_test(molecules ARGUMENTS ${FDGPU_SHARED}/data)
endif()
