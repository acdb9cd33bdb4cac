# The build refuses 64-bit integers, and gives MKL the threading layer of the compiler's OpenMP.
include(${SOURCE}/tests/support/script.cmake)

function(configure status libraries)
  execute_process(COMMAND ${CMAKE_COMMAND} -S ${SOURCE}/tests/hosts/blas_project -B ${WORK}/build
                          -DCMAKE_C_COMPILER=${C} -DSOURCE=${SOURCE}
                          "-DLAPACK_LIBRARIES=${libraries}" ${ARGN}
                  RESULT_VARIABLE result OUTPUT_VARIABLE out ERROR_VARIABLE out)
  string(REGEX REPLACE "[ \n]+" " " out "${out}")
  expect_match("${result} ${out}" "^${status} ")
  set(out "${out}" PARENT_SCOPE)
endfunction()

execute_process(COMMAND ${C} -shared -fPIC -DWIDE_BLAS ${SOURCE}/tests/hosts/wide_blas.c
                        -o ${WORK}/libwide.so COMMAND_ERROR_IS_FATAL ANY)
configure(1 ${WORK}/libwide.so)
expect_match("${out}" "libwide.so takes 64-bit integers")
configure(1 "" -DBLA_VENDOR=Intel10_64ilp)
expect_match("${out}" "Intel10_64ilp takes 64-bit integers")

# Files with MKL's names, in front of the real BLAS.
file(WRITE ${WORK}/empty.c "int unused;\n")
execute_process(COMMAND ${C} -shared -fPIC ${WORK}/empty.c -o ${WORK}/empty.so
                COMMAND_ERROR_IS_FATAL ANY)
foreach(name mkl_intel_lp64 mkl_intel_thread mkl_gnu_thread mkl_core mkl_rt iomp5)
  set(${name} ${WORK}/lib${name}.so)
  file(COPY_FILE ${WORK}/empty.so ${${name}})
endforeach()
string(REPLACE "|" ";" BLAS "${BLAS}")
foreach(given "${mkl_intel_lp64};${mkl_intel_thread};${mkl_core};${iomp5}"
              "${mkl_intel_lp64};${mkl_gnu_thread};${mkl_core};-lgomp" "${mkl_rt}")
  configure(0 "${given};${BLAS}")
  set(layer intel)
  if(out MATCHES "OpenMP: gomp")
    set(layer gnu)
  endif()
  string(REPLACE "${WORK}/" "" out "${out}")
  string(REPLACE "${BLAS}" "BLAS" out "${out}")
  expect_match("${out}" ": libmkl_intel_lp64.so;libmkl_${layer}_thread.so;libmkl_core.so;BLAS ")
endforeach()
