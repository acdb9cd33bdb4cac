foreach(name main_job refusals outputs bench)
  fdgpu_test_script(${name})
endforeach()
