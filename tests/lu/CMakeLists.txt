fdgpu_test(engine INTERNAL ARGUMENTS cpu)
fdgpu_test(extremes INTERNAL ARGUMENTS cpu)
