foreach(name main_job refusals outputs bench smearings)
  fdgpu_test_script(${name})
endforeach()
