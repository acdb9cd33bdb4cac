# Defines fdgpu_blas: BLAS and LAPACK with 32-bit integers, and the OpenMP that they thread with.
# Sets FDGPU_BUNDLED_BLAS to the folder of scipy-openblas32 if that is the one.
find_package(OpenMP REQUIRED COMPONENTS C)
add_library(fdgpu_blas INTERFACE)

# PyPI's scipy-openblas32 puts a prefix on its symbols. A header that every C file reads first
# renames each routine that the library has.
function(fdgpu_use_scipy_openblas)
  find_package(Python COMPONENTS Interpreter QUIET)
  if(Python_FOUND)
    execute_process(
      COMMAND ${Python_EXECUTABLE} -c "import scipy_openblas32 as b; print(b.get_lib_dir())"
      OUTPUT_VARIABLE folder OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
  endif()
  set(library ${folder}/libscipy_openblas.so)
  if(NOT folder OR NOT EXISTS ${library})
    message(FATAL_ERROR "No BLAS and LAPACK were found: install them (Debian: "
                        "libopenblas-openmp-dev), or run `pip install scipy-openblas32`")
  endif()
  execute_process(COMMAND ${CMAKE_NM} --dynamic --defined-only ${library} OUTPUT_VARIABLE symbols
                  COMMAND_ERROR_IS_FATAL ANY)
  string(REGEX MATCHALL " scipy_[a-z][a-z0-9]*_\n" routines "${symbols}")
  list(TRANSFORM routines REPLACE " scipy_([a-z0-9_]+)" "#define \\1 scipy_\\1")
  string(JOIN "" renames ${routines})
  set(header ${PROJECT_BINARY_DIR}/blas_names.h)
  file(CONFIGURE OUTPUT ${header} CONTENT "#define FD_BLAS_PREFIX \"scipy_\"\n${renames}")
  target_compile_options(fdgpu_blas INTERFACE "$<$<COMPILE_LANGUAGE:C>:-include${header}>")
  set(LAPACK_LIBRARIES ${library} PARENT_SCOPE)
  set(FDGPU_BUNDLED_BLAS ${folder} PARENT_SCOPE)
endfunction()

# MKL has a threading layer for GNU's OpenMP and one for Intel's and LLVM's. With the wrong one the
# process has two runtimes, and MKL computes wrongly. CMake takes Intel's unless it has enabled
# gfortran, and mkl_rt takes Intel's at run time.
function(fdgpu_match_mkl_to_openmp)
  set(layer mkl_intel_thread)
  if(CMAKE_C_COMPILER_ID STREQUAL GNU OR "gomp" IN_LIST OpenMP_C_LIB_NAMES)
    set(layer mkl_gnu_thread)
  endif()
  set(replaced "mkl_(intel_thread|gnu_thread|rt)")
  if(NOT LAPACK_LIBRARIES MATCHES "${replaced}")
    return()
  endif()
  list(FILTER LAPACK_LIBRARIES EXCLUDE REGEX "(/lib|^-l|^)(iomp5|gomp)(\\.[^/]*)?$")
  set(matched "")
  foreach(library IN LISTS LAPACK_LIBRARIES)
    set(parts ${layer})
    if(library MATCHES "mkl_rt[^/]*$")
      set(parts mkl_intel_lp64 ${layer} mkl_core)
    endif()
    foreach(part IN LISTS parts)
      string(REGEX REPLACE "${replaced}([^/]*)$" "${part}\\2" path "${library}")
      list(APPEND matched "${path}")
    endforeach()
  endforeach()
  set(LAPACK_LIBRARIES "${matched}" PARENT_SCOPE)
endfunction()

function(fdgpu_check_blas_integers)
  set(folder ${PROJECT_BINARY_DIR}/CMakeFiles/blas_width)
  file(WRITE ${folder}/main.c "#include \"${CMAKE_CURRENT_FUNCTION_LIST_DIR}/../src/base/blas_width.h\"
    int main(void) { return 64 * (fd_blas_has_wide_integers() || fd_lapack_has_wide_integers()); }")
  try_run(result links ${folder} ${folder}/main.c LINK_LIBRARIES ${LAPACK_LIBRARIES}
          OpenMP::OpenMP_C m COMPILE_OUTPUT_VARIABLE log)
  if(NOT links)
    message(FATAL_ERROR "A call of ddot_ and dpotrf_ does not link with ${LAPACK_LIBRARIES}. fdgpu "
                        "needs BLAS and LAPACK with 32-bit integers and their usual names.\n${log}")
  elseif(result EQUAL 64)
    message(FATAL_ERROR "${LAPACK_LIBRARIES} takes 64-bit integers, and fdgpu passes 32-bit ones: "
                        "choose the LP64 build, such as libopenblas or BLA_VENDOR=Intel10_64lp")
  endif()
  unset(result CACHE)
  unset(links CACHE)
endfunction()

# fdgpu calls BLAS from inside parallel regions, where only an OpenMP build stays on one thread.
# Debian and Fedora install OpenBLAS's builds side by side, so name the right one.
if(NOT FDGPU_SCIPY_OPENBLAS AND NOT BLA_VENDOR AND NOT LAPACK_LIBRARIES)
  find_library(FDGPU_OPENBLAS openblas NO_DEFAULT_PATH
               PATHS /usr/lib/${CMAKE_LIBRARY_ARCHITECTURE}/openblas-openmp)
  find_library(FDGPU_OPENBLAS openblaso)
  if(FDGPU_OPENBLAS)
    set(LAPACK_LIBRARIES ${FDGPU_OPENBLAS})
  endif()
endif()
# FindLAPACK would need Intel's OpenMP to find MKL at all, and the links that PyPI's has not.
if(BLA_VENDOR MATCHES "^Intel10_64(lp|_dyn)$" AND NOT BLA_STATIC AND NOT LAPACK_LIBRARIES)
  find_library(FDGPU_MKL NAMES mkl_rt libmkl_rt.so.3 libmkl_rt.so.2 NAMES_PER_DIR
               HINTS ENV MKLROOT PATH_SUFFIXES lib lib/intel64)
  if(FDGPU_MKL)
    set(LAPACK_LIBRARIES ${FDGPU_MKL})
  endif()
endif()
if(NOT FDGPU_SCIPY_OPENBLAS AND NOT LAPACK_LIBRARIES)
  set(BLA_SIZEOF_INTEGER 4)
  if(BLA_VENDOR MATCHES "[iI]lp")
    message(FATAL_ERROR "${BLA_VENDOR} takes 64-bit integers, and fdgpu passes 32-bit ones: "
                        "choose the LP64 build, such as BLA_VENDOR=Intel10_64lp")
  elseif(BLA_VENDOR)
    find_package(LAPACK REQUIRED)
  else()
    find_package(LAPACK)
  endif()
endif()
if(FDGPU_SCIPY_OPENBLAS OR NOT (LAPACK_LIBRARIES OR LAPACK_FOUND))
  fdgpu_use_scipy_openblas()
else()
  fdgpu_match_mkl_to_openmp()
  if(NOT CMAKE_CROSSCOMPILING)
    fdgpu_check_blas_integers()
  endif()
endif()
message(STATUS "BLAS and LAPACK: ${LAPACK_LIBRARIES}")
target_link_libraries(fdgpu_blas INTERFACE ${LAPACK_LIBRARIES} OpenMP::OpenMP_C m)
