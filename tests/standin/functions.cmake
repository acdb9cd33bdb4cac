# The stand-ins need a toolkit, and Python to translate the PTX.
if(FDGPU_HAS_CUDA)
  find_package(Python3 3.10 COMPONENTS Interpreter)
  set(FDGPU_HAS_STANDIN ${Python3_FOUND})
endif()

# Registers a command as the test <folder>.<name>, with the stand-ins as its CUDA device:
#   fdgpu_test_on_standin(<name> [ENVIRONMENT VARIABLE=value ...] COMMAND <command> ...)
# The variables are those of docs/gpu.md and control.h. With no stand-ins there is no such test.
function(fdgpu_test_on_standin name)
  cmake_parse_arguments(arg "" "" "ENVIRONMENT;COMMAND" ${ARGN})
  if(FDGPU_HAS_STANDIN)
    fdgpu_test_command(${name} ${arg_COMMAND})
    fdgpu_use_standin(${name} ${arg_ENVIRONMENT})
  endif()
endfunction()

# The same for a test of this folder that is registered already, such as a script. It must not skip.
function(fdgpu_use_standin name)
  get_filename_component(folder ${CMAKE_CURRENT_SOURCE_DIR} NAME)
  set_property(TEST ${folder}.${name} APPEND PROPERTY ENVIRONMENT
               FDGPU_CUDA_PLUGIN=$<TARGET_FILE:fdgpu_cuda_standin> ${ARGN})
  set_property(TEST ${folder}.${name} PROPERTY SKIP_RETURN_CODE)
endfunction()

add_custom_target(gpu_tests) # builds what the next function registers

# Registers a command that wants a real GPU, and exits with 77 where there is none. A program with
# the library's objects linked in has no plug-in beside it, so it is told where that is.
function(fdgpu_test_on_gpu name)
  fdgpu_test_command(${name} ${ARGN})
  add_dependencies(gpu_tests ${ARGV1})
  get_filename_component(folder ${CMAKE_CURRENT_SOURCE_DIR} NAME)
  if(FDGPU_HAS_CUDA)
    set_property(TEST ${folder}.${name} APPEND PROPERTY ENVIRONMENT
                 FDGPU_CUDA_PLUGIN=$<TARGET_FILE:fdgpu_cuda>)
  endif()
endfunction()
