fdgpu_test(arguments)
fdgpu_test(tables)
fdgpu_test(messages)
fdgpu_test(weights)
fdgpu_test(aliases)
fdgpu_test(loop)

# These take an engine and a device.
foreach(name conformance search forces handles public_data gaps energies smearings groups)
  fdgpu_test_program(${name} SOURCES route.c)
endforeach()
fdgpu_test_program(bounds SOURCES route.c draw.c)
fdgpu_test_program(allocations INTERNAL SOURCES route.c heap.c)
target_link_options(test_solver_allocations PRIVATE
  LINKER:--wrap=malloc,--wrap=calloc,--wrap=realloc,--wrap=posix_memalign,--wrap=free)

foreach(engine lu band sparse)
  foreach(name conformance bounds search forces handles allocations gaps energies smearings groups)
    fdgpu_test_command(${name}.${engine} test_solver_${name} ${engine} cpu)
  endforeach()
  if(FDGPU_HAS_SHARED)
    fdgpu_test_command(public_data.${engine} test_solver_public_data ${engine} cpu
                       ${FDGPU_SHARED}/data)
  endif()
endforeach()
fdgpu_test_command(bounds.auto test_solver_bounds auto cpu)

foreach(engine lu band)
  foreach(name conformance search smearings groups)
    fdgpu_test_on_standin(${name}.${engine}.standin COMMAND test_solver_${name} ${engine} cuda)
  endforeach()
  fdgpu_test_on_gpu(conformance.${engine}.gpu test_solver_conformance ${engine} cuda)
endforeach()
