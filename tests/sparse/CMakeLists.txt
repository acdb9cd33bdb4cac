fdgpu_test(pattern INTERNAL)
fdgpu_test(engine INTERNAL SOURCES graphs.c)
