# Each folder tests one part of src/. A test that exits with 77 is shown as skipped.
# Tests on public data are registered only where FDGPU_SHARED exists; the rest make their own input.
get_filename_component(beside ${PROJECT_SOURCE_DIR}/../shared ABSOLUTE)
set(FDGPU_SHARED ${beside} CACHE PATH "Folder with data/, reference/ and matrix-market/")
if(EXISTS ${FDGPU_SHARED}/data/expected.tsv)
  set(FDGPU_HAS_SHARED TRUE)
endif()

# The tests' own code takes longer to optimise than to run.
add_compile_options($<$<COMPILE_LANGUAGE:C>:-O1>)

file(GLOB support_sources CONFIGURE_DEPENDS support/*.c)
add_library(test_support STATIC ${support_sources})
target_include_directories(test_support PUBLIC . ${PROJECT_SOURCE_DIR}/include
                           ${PROJECT_SOURCE_DIR}/src)
target_link_libraries(test_support PUBLIC fdgpu_blas ${CMAKE_DL_LIBS})

# Builds test_<folder>_<name> from <name>.c, on the shared library or, with INTERNAL, the static one.
function(fdgpu_test_program name)
  cmake_parse_arguments(arg "INTERNAL" "" "SOURCES" ${ARGN})
  get_filename_component(folder ${CMAKE_CURRENT_SOURCE_DIR} NAME)
  set(target test_${folder}_${name})
  add_executable(${target} ${name}.c ${arg_SOURCES})
  target_link_libraries(${target} PRIVATE test_support
                        $<IF:$<BOOL:${arg_INTERNAL}>,fdgpu_internal,fdgpu>)
  set_target_properties(${target} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
endfunction()

# Registers a command as the test <folder>.<name>.
function(fdgpu_test_command name)
  get_filename_component(folder ${CMAKE_CURRENT_SOURCE_DIR} NAME)
  add_test(NAME ${folder}.${name} COMMAND ${ARGN})
  set_tests_properties(${folder}.${name} PROPERTIES SKIP_RETURN_CODE 77 TIMEOUT 600)
endfunction()

# Both at once: fdgpu_test(<name> [INTERNAL] [SOURCES ...] [ARGUMENTS ...])
function(fdgpu_test name)
  cmake_parse_arguments(arg "" "" "ARGUMENTS" ${ARGN})
  get_filename_component(folder ${CMAKE_CURRENT_SOURCE_DIR} NAME)
  fdgpu_test_program(${name} ${arg_UNPARSED_ARGUMENTS})
  fdgpu_test_command(${name} test_${folder}_${name} ${arg_ARGUMENTS})
endfunction()

# Registers <name>.cmake, a script on support/script.cmake that drives the command.
function(fdgpu_test_script name)
  fdgpu_test_command(${name} ${CMAKE_COMMAND} -DFDGPU=$<TARGET_FILE:fdgpu_cli>
                     -DSOURCE=${PROJECT_SOURCE_DIR} -DSHARED=${FDGPU_SHARED}
                     -DWORK=${CMAKE_CURRENT_BINARY_DIR}/${name}.work ${ARGN}
                     -P ${CMAKE_CURRENT_SOURCE_DIR}/${name}.cmake)
endfunction()

include(standin/functions.cmake)

file(GLOB folders CONFIGURE_DEPENDS */CMakeLists.txt)
foreach(list_file ${folders})
  get_filename_component(folder ${list_file} DIRECTORY)
  add_subdirectory(${folder})
endforeach()
