# The kernels fuse products with sums, and on x86-64 they use the instruction set in their names. The
# engine calls them only where the processor has it. Their loops are unrolled by hand, so that -O3
# would only make them larger.
set(flags_for_avx2 -mavx2 -mfma)
set(flags_for_avx512 -mavx512f -mavx512dq -mfma -mprefer-vector-width=512)
if(FDGPU_SANITIZE) # these checks of every inlined vector would double the time to compile
  set(lighter -g1 -fno-sanitize-address-use-after-scope
      -fno-sanitize=null,alignment,pointer-overflow,object-size)
endif()
foreach(name plain_alone avx2_alone avx2_together avx512_alone avx512_together)
  set(flags -ffp-contract=fast $<$<CONFIG:Release>:-O2> ${lighter})
  if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$")
    string(REGEX MATCH "^[^_]+" instructions ${name})
    list(APPEND flags ${flags_for_${instructions}})
  endif()
  set_property(SOURCE ${CMAKE_CURRENT_LIST_DIR}/${name}.c PROPERTY COMPILE_OPTIONS ${flags})
endforeach()
