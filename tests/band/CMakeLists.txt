fdgpu_test(tile INTERNAL)
# Its wide vectors stay within the file, and optimising them would take a minute.
target_compile_options(test_band_tile PRIVATE -Wno-psabi -O0)
include(arm.cmake)
fdgpu_test_on_arm(tile_arm SOURCES tests/band/tile.c tests/support/check.c tests/support/random.c
                  src/device/cpu/band/tile.c src/device/cpu/band/tile_neon.c)
fdgpu_test(multiply INTERNAL)
fdgpu_test(panel INTERNAL)
fdgpu_test(pass INTERNAL)
fdgpu_test(sweep INTERNAL)
fdgpu_test_on_arm(sweep_arm SOURCES tests/band/sweep.c tests/support/check.c tests/support/random.c
                  src/device/cpu/band/sweep_plain.c OPTIONS -ffp-contract=fast)
fdgpu_test(engine INTERNAL SOURCES blocking.c ARGUMENTS cpu)
fdgpu_test(extremes INTERNAL ARGUMENTS cpu)
foreach(name engine extremes)
  fdgpu_test_on_standin(${name}_standin COMMAND test_band_${name} cuda)
  fdgpu_test_on_gpu(${name}_gpu test_band_${name} cuda)
endforeach()
