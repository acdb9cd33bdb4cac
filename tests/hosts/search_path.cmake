# No product looks for libraries in the working folder, as an empty or relative entry would make it.
include(${SOURCE}/tests/support/script.cmake)

string(REPLACE "|" ";" FILES "${FILES}")
foreach(file IN LISTS FILES)
  execute_process(COMMAND ${READELF} --dynamic ${file} OUTPUT_VARIABLE section
                  COMMAND_ERROR_IS_FATAL ANY)
  expect_match("${section}" "PATH\\)[^[]*\\[[/$][^]:]*(:[/$][^]:]*)*]")
endforeach()
