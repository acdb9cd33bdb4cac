# The CUDA plug-in, fdgpu_cuda, where there is a toolkit. Sets FDGPU_HAS_CUDA.
set(FDGPU_HAS_CUDA FALSE)
if(NOT FDGPU_CUDA)
  return()
endif()

if(NOT CMAKE_CUDA_COMPILER)
  unset(CMAKE_CUDA_COMPILER CACHE) # look again: a toolkit may have come since the last time
  if(NOT DEFINED ENV{CUDACXX})
    find_program(nvcc nvcc HINTS ${CUDAToolkit_ROOT} ENV CUDAToolkit_ROOT
                 PATHS ENV CUDA_PATH ENV CUDA_HOME /usr/local/cuda /opt/cuda PATH_SUFFIXES bin
                 NO_CACHE)
    if(NOT nvcc)
      message(STATUS "CUDA: no nvcc was found, so the plug-in is left out")
      return()
    endif()
    set(ENV{CUDACXX} ${nvcc})
  endif()
  include(CheckLanguage)
  check_language(CUDA)
  if(NOT CMAKE_CUDA_COMPILER)
    message(WARNING "CUDA: $ENV{CUDACXX} cannot compile a program (is the C++ compiler one that it "
                    "supports?), so the plug-in is left out")
    return()
  endif()
endif()

# Machine code for the first GPU of each family that the toolkit knows, which the family's later ones
# run too; and the oldest as PTX, for any other.
if(NOT CMAKE_CUDA_ARCHITECTURES AND NOT DEFINED ENV{CUDAARCHS})
  execute_process(COMMAND ${CMAKE_CUDA_COMPILER} --list-gpu-code OUTPUT_VARIABLE codes ERROR_QUIET)
  string(REGEX MATCHALL "[0-9]+" architectures "${codes}")
  if(architectures)
    list(REMOVE_DUPLICATES architectures)
    list(SORT architectures COMPARE NATURAL)
    list(POP_FRONT architectures oldest)
    list(FILTER architectures INCLUDE REGEX "0$")
    list(TRANSFORM architectures APPEND -real)
    set(CMAKE_CUDA_ARCHITECTURES ${oldest} ${architectures} CACHE STRING "GPUs to compile for")
  endif()
endif()

enable_language(CUDA)
find_package(CUDAToolkit 11.5)
if(NOT CUDAToolkit_FOUND OR NOT TARGET CUDA::cublas OR NOT TARGET CUDA::cusolver)
  message(WARNING "CUDA: the plug-in needs release 11.5 or later with cuBLAS and cuSOLVER, "
                  "and is left out")
  return()
endif()
set(FDGPU_HAS_CUDA TRUE)
message(STATUS "CUDA: ${CUDAToolkit_VERSION}, for ${CMAKE_CUDA_ARCHITECTURES}")

# All kernels are one source, since nvcc's time goes mostly to starting once for each architecture.
file(GLOB kernels CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/kernels/*.cu)
list(TRANSFORM kernels REPLACE "(.+)" "#include \"\\1\"\n")
string(JOIN "" includes ${kernels})
file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/kernels.cu CONTENT "${includes}")

# The host's side of the device. The tests link these same objects to stand-ins.
file(GLOB cuda_sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/src/device/cuda/*.c)
add_library(fdgpu_cuda_objects OBJECT ${cuda_sources})
target_include_directories(fdgpu_cuda_objects PUBLIC ${PROJECT_SOURCE_DIR}/include
                           ${PROJECT_SOURCE_DIR}/src ${PROJECT_SOURCE_DIR})
target_include_directories(fdgpu_cuda_objects SYSTEM PUBLIC ${CUDAToolkit_INCLUDE_DIRS})
target_link_libraries(fdgpu_cuda_objects PUBLIC m)
if(NOT FDGPU_SANITIZE) # clang leaves a sanitizer's own names to the program
  target_link_options(fdgpu_cuda_objects INTERFACE LINKER:--no-undefined)
endif()

# NVIDIA's HPC SDK keeps cuBLAS and cuSOLVER apart from the runtime.
set(library_folders ${CUDAToolkit_LIBRARY_DIR})
foreach(library CUDA::cublas CUDA::cusolver)
  get_target_property(location ${library} IMPORTED_LOCATION)
  get_filename_component(folder ${location} DIRECTORY)
  list(APPEND library_folders ${folder})
endforeach()
list(REMOVE_DUPLICATES library_folders)

add_library(fdgpu_cuda MODULE ${PROJECT_BINARY_DIR}/kernels.cu)
target_link_libraries(fdgpu_cuda PRIVATE fdgpu_cuda_objects CUDA::cublas CUDA::cusolver)
target_compile_options(fdgpu_cuda PRIVATE --threads=0 -Wno-deprecated-gpu-targets
                       -Xptxas=--warn-on-spills $<$<BOOL:${FDGPU_WERROR}>:--Werror=all-warnings>)
# cuSOLVER looks for nvJitLink only beside itself, where the HPC SDK does not keep it.
find_library(jit_link nvJitLink PATHS ${library_folders} NO_DEFAULT_PATH NO_CACHE)
if(jit_link)
  target_link_libraries(fdgpu_cuda PRIVATE -Wl,--push-state,--no-as-needed ${jit_link} -Wl,--pop-state)
endif()
set_target_properties(fdgpu_cuda PROPERTIES
                      LIBRARY_OUTPUT_DIRECTORY ${CMAKE_LIBRARY_OUTPUT_DIRECTORY}/fdgpu
                      CUDA_VISIBILITY_PRESET hidden
                      BUILD_RPATH "${library_folders}" INSTALL_RPATH "${library_folders}")
