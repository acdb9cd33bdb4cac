fdgpu_test(layouts INTERNAL)
