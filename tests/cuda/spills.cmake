# ptxas finds registers for all of each kernel's variables: it spills none, and needs no stack.
file(READ ${PTX} text)
string(REGEX MATCHALL "\\.entry " kernels "${text}")
file(MAKE_DIRECTORY ${WORK})
execute_process(COMMAND ${NVCC} -cubin -arch=sm_80 -Xptxas=-v ${PTX} -o ${WORK}/kernels.cubin
                OUTPUT_VARIABLE report ERROR_VARIABLE report COMMAND_ERROR_IS_FATAL ANY)
string(REGEX MATCHALL " 0 bytes stack frame, 0 bytes spill stores, 0 bytes spill loads" clean
       "${report}")
list(LENGTH kernels count)
list(LENGTH clean clean_count)
if(count EQUAL 0 OR NOT count EQUAL clean_count)
  message(FATAL_ERROR "${clean_count} of ${count} kernels have no spills:\n${report}")
endif()
message(STATUS "${count} kernels, and no spills")
