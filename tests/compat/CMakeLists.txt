# The promises of the first release. Its header, modules, command, tests and tables come from git's
# history, and run on today's library.
set(release d38b287)
set(old ${CMAKE_CURRENT_BINARY_DIR}/${release})
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})

if(NOT EXISTS ${old})
  execute_process(COMMAND git archive --output ${old}.tar ${release} examples include src tables tests
                  WORKING_DIRECTORY ${PROJECT_SOURCE_DIR} RESULT_VARIABLE failure ERROR_QUIET)
  if(failure)
    set(reason "Compatibility is not tested: this source has no git history with ${release}")
    message(STATUS ${reason})
    fdgpu_test_command(no_history sh -c "echo '${reason}' && exit 77")
    return()
  endif()
  file(ARCHIVE_EXTRACT INPUT ${old}.tar DESTINATION ${old})
endif()

# Gives a target the release's headers and, at run time, today's library. Quick to compile.
add_library(compat_release INTERFACE)
target_include_directories(compat_release INTERFACE ${old}/include ${old}/src ${old}/tests)
target_compile_options(compat_release INTERFACE -w -O0)
target_link_libraries(compat_release INTERFACE $<LINK_ONLY:fdgpu> fdgpu_blas ${CMAKE_DL_LIBS})

function(fdgpu_old_program name)
  add_executable(compat_${name} ${ARGN})
  target_link_libraries(compat_${name} PRIVATE compat_support)
  set_target_properties(compat_${name} PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
endfunction()

file(GLOB support ${old}/tests/support/*.c)
list(FILTER support EXCLUDE REGEX "engine_check")
add_library(compat_support STATIC ${support})
target_link_libraries(compat_support PUBLIC compat_release)
set_target_properties(compat_support PROPERTIES EXPORT_COMPILE_COMMANDS OFF)

fdgpu_old_program(conformance ${old}/tests/solver/conformance.c ${old}/tests/solver/route.c)
foreach(engine band sparse)
  fdgpu_test_command(conformance.${engine} compat_conformance ${engine} cpu)
endforeach()

fdgpu_old_program(structs structs.c)
fdgpu_old_program(stored_files stored_files.c)
set_target_properties(compat_structs compat_stored_files PROPERTIES EXPORT_COMPILE_COMMANDS ON)
fdgpu_test_command(structs compat_structs)
fdgpu_test_command(stored_files compat_stored_files ${old})

file(GLOB command ${old}/src/cli/*.c)
fdgpu_old_program(command ${command})
fdgpu_test_script(command -DOLD_FDGPU=$<TARGET_FILE:compat_command>)

fdgpu_test_script(header -DOLD=${old} -DC=${CMAKE_C_COMPILER} -DREADELF=${CMAKE_READELF}
                  -DLIBRARY=$<TARGET_FILE:fdgpu>
                  -DMPI_LIBRARY=$<$<TARGET_EXISTS:fdgpu_mpi>:$<TARGET_FILE_DIR:fdgpu>/libfdgpu_mpi.so>)

if(NOT TARGET fdgpu_fortran)
  return()
endif()
file(GLOB modules ${old}/src/fortran/*.f90)
add_library(compat_modules STATIC ${modules})
target_compile_options(compat_modules PRIVATE -O0)
target_link_libraries(compat_modules PUBLIC fdgpu)
target_include_directories(compat_modules INTERFACE ${CMAKE_CURRENT_BINARY_DIR}/modules)
set_target_properties(compat_modules PROPERTIES Fortran_MODULE_DIRECTORY modules)

# The release's tests, as they were compiled then, and compiled again with today's modules.
set(as_built compat_modules)
set(rebuilt fdgpu_fortran)
foreach(way as_built rebuilt)
  foreach(name solves poles)
    set(target compat_fortran_${name}_${way})
    add_executable(${target} ${old}/tests/fortran/checks.f90 ${old}/tests/fortran/${name}.f90)
    target_compile_options(${target} PRIVATE -O0)
    target_link_libraries(${target} PRIVATE ${${way}})
    set_target_properties(${target} PROPERTIES Fortran_MODULE_DIRECTORY ${name}_${way})
    fdgpu_test_command(fortran.${name}.${way} ${target})
    file(MAKE_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/${name}_${way})
    set_tests_properties(compat.fortran.${name}.${way} PROPERTIES WORKING_DIRECTORY
                         ${CMAKE_CURRENT_BINARY_DIR}/${name}_${way})
  endforeach()
endforeach()
