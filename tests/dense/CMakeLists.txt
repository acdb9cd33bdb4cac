fdgpu_test(front INTERNAL)
