foreach(name engine)
  fdgpu_test(${name} INTERNAL SOURCES blocking.c ARGUMENTS cpu)
endforeach()
