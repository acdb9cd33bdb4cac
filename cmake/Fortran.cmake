# The Fortran modules, fdgpu_fortran, where there is a compiler. The library is static, so that only
# a program that uses the module fdgpu_mpi needs libfdgpu_mpi.
if(FDGPU_FORTRAN)
  if(NOT CMAKE_Fortran_COMPILER)
    unset(CMAKE_Fortran_COMPILER CACHE) # look again: a compiler may have come since the last time
  endif()
  include(CheckLanguage)
  check_language(Fortran)
endif()
if(NOT FDGPU_FORTRAN OR NOT CMAKE_Fortran_COMPILER)
  message(STATUS "Fortran: not built")
  return()
endif()
enable_language(Fortran)

if(CMAKE_Fortran_COMPILER_ID STREQUAL GNU)
  set(fortran_options -std=f2008 -Wall -Wextra)
  if(FDGPU_WERROR)
    list(APPEND fortran_options -Werror)
  endif()
  if(FDGPU_SANITIZE)
    list(APPEND fortran_options -fsanitize=${FDGPU_SANITIZE} -fcheck=bounds,pointer -g)
  endif()
  add_compile_options("$<$<COMPILE_LANGUAGE:Fortran>:${fortran_options}>")
endif()

file(GLOB fortran_sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/src/fortran/*.f90)
add_library(fdgpu_fortran STATIC ${fortran_sources})
add_library(fdgpu::fortran ALIAS fdgpu_fortran)
target_link_libraries(fdgpu_fortran PUBLIC fdgpu)
target_include_directories(fdgpu_fortran INTERFACE $<BUILD_INTERFACE:${PROJECT_BINARY_DIR}/modules>)
set_target_properties(fdgpu_fortran PROPERTIES
                      Fortran_MODULE_DIRECTORY ${PROJECT_BINARY_DIR}/modules)
