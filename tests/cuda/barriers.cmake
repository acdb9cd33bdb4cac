# With one barrier taken out of nvcc's PTX, the conformance test of an engine fails. Each entry is an
# engine, a kernel, and the barrier's number in that kernel's text.
foreach(case band:band_sweep:7 band:band_triangle:1 band:band_reflectors:1 lu:measure_factors:1
             lu:sum_inverses:1 lu:stack_cholesky:1)
  string(REGEX MATCH "(.*):(.*):(.*)" case ${case})
  set(ENV{FDGPU_STANDIN_BARRIER} fd_${CMAKE_MATCH_2}_kernel:${CMAKE_MATCH_3})
  execute_process(COMMAND ${CONFORMANCE} ${CMAKE_MATCH_1} cuda RESULT_VARIABLE status
                  OUTPUT_VARIABLE text ERROR_VARIABLE text)
  if(status EQUAL 0 OR NOT text MATCHES "first-use check|own check|order of its threads")
    message(FATAL_ERROR "${case} went unnoticed, with status ${status}: ${text}")
  endif()
endforeach()
