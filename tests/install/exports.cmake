# The library exports the functions of fdgpu.h, the one way in for libfdgpu_mpi, and nothing else.
file(READ ${SOURCE}/include/fdgpu.h header)
string(REGEX MATCHALL "\nFDGPU_API [^(]*" declared "${header}")
list(TRANSFORM declared REPLACE ".*[ *]" "")
list(APPEND declared fdgpu_private_exports)

execute_process(COMMAND ${NM} --dynamic --defined-only ${LIBRARY} OUTPUT_VARIABLE symbols
                COMMAND_ERROR_IS_FATAL ANY)
string(REGEX MATCHALL "[^ \n]+\n" exported "${symbols}")
list(TRANSFORM exported STRIP)

list(SORT declared)
list(SORT exported)
if(NOT exported OR NOT exported STREQUAL declared)
  message(FATAL_ERROR "declared: ${declared}\nexported: ${exported}")
endif()
