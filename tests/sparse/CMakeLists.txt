fdgpu_test(pattern INTERNAL)
