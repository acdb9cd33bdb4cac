# The CUDA plug-in's own objects, linked to stand-ins for NVIDIA's libraries. Never installed.
if(NOT FDGPU_HAS_CUDA)
  return()
endif()

file(CONFIGURE OUTPUT ${CMAKE_CURRENT_BINARY_DIR}/kernels.c
     CONTENT "#include \"standin/launch.h\"\n${FDGPU_KERNEL_INCLUDES}")
file(GLOB sources CONFIGURE_DEPENDS *.c)
add_library(fdgpu_cuda_standin MODULE ${sources} ${CMAKE_CURRENT_BINARY_DIR}/kernels.c)
target_include_directories(fdgpu_cuda_standin PRIVATE ..)
find_package(Threads REQUIRED)
target_link_libraries(fdgpu_cuda_standin PRIVATE fdgpu_cuda_objects fdgpu_blas Threads::Threads)
set_target_properties(fdgpu_cuda_standin PROPERTIES
                      LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
