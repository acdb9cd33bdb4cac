foreach(name engine)
  fdgpu_test(${name} INTERNAL)
endforeach()

# The solver's tests have small blocks, for which `auto` takes this engine.
foreach(name conformance search gaps energies groups)
  fdgpu_test_command(${name} test_solver_${name} auto cpu)
endforeach()
