# The CUDA plug-in's own objects and nvcc's PTX of its kernels, on stand-ins for NVIDIA's libraries.
# Never installed.
if(NOT FDGPU_HAS_STANDIN)
  return()
endif()

set(ptx ${CMAKE_CURRENT_BINARY_DIR}/kernels.ptx)
set(root ${PROJECT_SOURCE_DIR})
add_custom_command(OUTPUT ${ptx} DEPENDS ${PROJECT_BINARY_DIR}/kernels.cu DEPFILE ${ptx}.d
                   COMMAND ${CMAKE_CUDA_COMPILER} -ptx -arch=compute_80 -MD -MF ${ptx}.d -MT ${ptx}
                           "$<$<BOOL:${CMAKE_CUDA_HOST_COMPILER}>:-ccbin=${CMAKE_CUDA_HOST_COMPILER}>"
                           -I${root} -I${root}/src -I${root}/include
                           ${PROJECT_BINARY_DIR}/kernels.cu -o ${ptx} COMMAND_EXPAND_LISTS VERBATIM)
add_custom_command(OUTPUT kernels.c DEPENDS ${ptx} ptx/translate.py ptx/instructions.py
                   COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/ptx/translate.py ${ptx}
                           kernels.c VERBATIM)

# The translation makes its own checks of each access. A call for each fma would be most of its time.
include(CheckCSourceRuns)
check_c_source_runs("int main(void) { return !__builtin_cpu_supports(\"fma\"); }" FDGPU_RUNS_FMA)
set(options -O1 -g0 -w -fwrapv -ffp-contract=off -fno-sanitize=all $<$<BOOL:${FDGPU_RUNS_FMA}>:-mfma>)
set_source_files_properties(${CMAKE_CURRENT_BINARY_DIR}/kernels.c PROPERTIES
                            COMPILE_OPTIONS "${options}")

file(GLOB sources CONFIGURE_DEPENDS *.c)
add_library(fdgpu_cuda_standin MODULE ${sources} ${CMAKE_CURRENT_BINARY_DIR}/kernels.c)
target_include_directories(fdgpu_cuda_standin PRIVATE ..)
find_package(Threads REQUIRED)
target_link_libraries(fdgpu_cuda_standin PRIVATE fdgpu_cuda_objects fdgpu_blas Threads::Threads)
set_target_properties(fdgpu_cuda_standin PROPERTIES
                      LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
