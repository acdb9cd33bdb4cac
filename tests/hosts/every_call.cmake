# arithmetic.c makes every call of fdgpu.h that returns a status, so that none is forgotten.
include(${SOURCE}/tests/support/script.cmake)

file(READ ${SOURCE}/include/fdgpu.h header)
file(READ ${SOURCE}/tests/hosts/arithmetic.c test)
string(REGEX MATCHALL "FDGPU_API fdgpu_status [a-z_]+" calls "${header}")
list(TRANSFORM calls REPLACE ".* " "")
expect_match("${calls}" "fdgpu_solve")
foreach(call IN LISTS calls)
  if(NOT test MATCHES "(PASSES|REFUSES)\\(${call}\\(")
    message(FATAL_ERROR "tests/hosts/arithmetic.c does not call ${call}")
  endif()
endforeach()
