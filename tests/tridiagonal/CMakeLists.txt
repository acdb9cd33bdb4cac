fdgpu_test(engine INTERNAL)
fdgpu_test(hard_cases)
fdgpu_test(stacks)

# The solver's tests have small blocks, for which `auto` takes this engine.
foreach(name conformance gaps energies groups)
  fdgpu_test_command(${name} test_solver_${name} auto cpu)
endforeach()
