fdgpu_test_program(closed_forms)

function(fdgpu_test_example name source library)
  add_executable(example_${name} ${PROJECT_SOURCE_DIR}/examples/${source})
  target_link_libraries(example_${name} PRIVATE ${library} m)
  set_target_properties(example_${name} PROPERTIES OUTPUT_NAME ${name}
                        RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/examples)
  fdgpu_test_command(${name} test_examples_closed_forms ${name})
  set_tests_properties(examples.${name} PROPERTIES WORKING_DIRECTORY ${PROJECT_BINARY_DIR}/examples)
endfunction()

fdgpu_test_example(hubbard hubbard.c fdgpu)
if(TARGET fdgpu_fortran)
  fdgpu_test_example(graphene graphene.f90 fdgpu_fortran)
endif()
