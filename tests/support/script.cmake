# For tests that drive the command. Each starts in an empty folder, WORK.
file(REMOVE_RECURSE ${WORK})
file(MAKE_DIRECTORY ${WORK})

# Runs fdgpu, requires the exit status, and sets `out` and `err`.
function(run status)
  execute_process(COMMAND ${FDGPU} ${ARGN} WORKING_DIRECTORY ${WORK}
                  RESULT_VARIABLE result OUTPUT_VARIABLE out ERROR_VARIABLE err)
  if(NOT result STREQUAL status)
    message(FATAL_ERROR "fdgpu ${ARGN}: status ${result}, not ${status}\n${out}${err}")
  endif()
  set(out "${out}" PARENT_SCOPE)
  set(err "${err}" PARENT_SCOPE)
endfunction()

function(expect_match text pattern)
  if(NOT text MATCHES "${pattern}")
    message(FATAL_ERROR "expected \"${pattern}\" in:\n${text}")
  endif()
endfunction()

function(expect_between value low high)
  if(NOT (value GREATER_EQUAL low AND value LESS_EQUAL high))
    message(FATAL_ERROR "${value} is not between ${low} and ${high}")
  endif()
endfunction()

# Requires the status, nothing on stdout, and one line on stderr that matches.
function(expect_refusal status pattern)
  run(${status} ${ARGN})
  expect_match("${out}" "^$")
  expect_match("${err}" "^fdgpu: error: [^\n]*\n$")
  expect_match("${err}" "${pattern}")
endfunction()
