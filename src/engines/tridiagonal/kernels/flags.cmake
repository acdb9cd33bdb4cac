# The kernels fuse products with sums, and on x86-64 they use the instruction set in their names. The
# engine calls them only where the processor has it.
set(flags_for_avx2 -mavx2 -mfma)
set(flags_for_avx512 -mavx512f -mavx512dq -mfma -mprefer-vector-width=512)
foreach(name plain_alone avx2_alone avx2_together avx512_alone avx512_together)
  set(flags -ffp-contract=fast ${flags_for_unrolled_code})
  if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$")
    string(REGEX MATCH "^[^_]+" instructions ${name})
    list(APPEND flags ${flags_for_${instructions}})
  endif()
  set_property(SOURCE ${CMAKE_CURRENT_LIST_DIR}/${name}.c PROPERTY COMPILE_OPTIONS ${flags})
endforeach()
