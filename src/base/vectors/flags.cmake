# For the files that include vector.h. They fuse products with sums, and on x86-64 they use the
# instruction set in their names. Their code is called only where the processor has it.
function(fdgpu_compile_for_vectors folder)
  set(flags_for_avx2 -mavx2 -mfma)
  set(flags_for_avx512 -mavx512f -mavx512dq -mfma -mprefer-vector-width=512)
  foreach(name ${ARGN})
    set(flags -ffp-contract=fast ${flags_for_unrolled_code})
    if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$")
      string(REGEX MATCH "avx[0-9]+" instructions ${name})
      list(APPEND flags ${flags_for_${instructions}})
    endif()
    set_property(SOURCE ${folder}/${name}.c PROPERTY COMPILE_OPTIONS ${flags})
  endforeach()
endfunction()
