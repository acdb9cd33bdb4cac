# The sweeps fuse products with sums, and on x86-64 those named *_avx2 use that instruction set.
# The engine calls them only where the processor has it.
foreach(name one_lane two_lanes real_lanes)
  set(flags -ffp-contract=fast -Wno-psabi)
  set_property(SOURCE ${CMAKE_CURRENT_LIST_DIR}/${name}.c PROPERTY COMPILE_OPTIONS ${flags})
  if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$")
    list(APPEND flags -mavx2 -mfma)
  endif()
  set_property(SOURCE ${CMAKE_CURRENT_LIST_DIR}/${name}_avx2.c PROPERTY COMPILE_OPTIONS ${flags})
endforeach()
