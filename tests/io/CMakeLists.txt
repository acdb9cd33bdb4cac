add_library(test_files OBJECT files.c)
target_link_libraries(test_files PUBLIC test_support ZLIB::ZLIB)

fdgpu_test(forms)
fdgpu_test(refusals)
fdgpu_test(round_trip)
fdgpu_test(elsi)
fdgpu_test(formats ARGUMENTS ${CMAKE_CURRENT_SOURCE_DIR}/fuzz/corpus)
fdgpu_test(tables)
fdgpu_test(numbers INTERNAL)
fdgpu_test_script(model)

fdgpu_test(outputs INTERNAL)
fdgpu_test_command(outputs_by_name test_io_outputs named)
target_link_options(test_io_outputs PRIVATE LINKER:--wrap=openat)

fdgpu_test(corpus INTERNAL SOURCES fuzz/readers.c ARGUMENTS ${CMAKE_CURRENT_SOURCE_DIR}/fuzz/corpus)
target_link_options(test_io_corpus PRIVATE LINKER:--wrap=fd_require_memory)

# A sanitizer's shadow memory fits under no limit.
if(FDGPU_SANITIZE)
  fdgpu_test(limits)
else()
  fdgpu_test(limits ARGUMENTS $<TARGET_FILE:fdgpu_cli>)
endif()

fdgpu_test_program(published)
if(FDGPU_HAS_SHARED)
  fdgpu_test_command(published test_io_published ${FDGPU_SHARED})
endif()

foreach(name forms refusals round_trip elsi formats tables outputs limits published)
  target_link_libraries(test_io_${name} PRIVATE test_files)
endforeach()

# These two are skipped where localedef cannot make the locale.
execute_process(COMMAND localedef -c -i ${CMAKE_CURRENT_SOURCE_DIR}/comma.locale
                ${CMAKE_CURRENT_BINARY_DIR}/comma OUTPUT_QUIET ERROR_QUIET)
foreach(name forms tables)
  fdgpu_test_command(${name}_with_comma test_io_${name} comma)
  set_tests_properties(io.${name}_with_comma PROPERTIES ENVIRONMENT LOCPATH=${CMAKE_CURRENT_BINARY_DIR})
endforeach()

# With clang, -DFDGPU_FUZZ=ON adds fuzz_matrix, fuzz_elsi and fuzz_table: see docs/formats.md.
option(FDGPU_FUZZ "Build libFuzzer targets for the readers" OFF)
if(FDGPU_FUZZ)
  set(src ${PROJECT_SOURCE_DIR}/src)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${src}/io/*.c ${src}/base/*.c ${src}/matrix/*.c)
  list(FILTER sources EXCLUDE REGEX find_table)
  add_library(fuzzed STATIC ${sources} ${src}/poles/table.c)
  target_include_directories(fuzzed PUBLIC .. ${src} ${PROJECT_SOURCE_DIR}/include)
  target_compile_definitions(fuzzed PRIVATE FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION)
  target_compile_options(fuzzed PRIVATE -fsanitize=fuzzer-no-link)
  target_link_libraries(fuzzed PUBLIC OpenMP::OpenMP_C ZLIB::ZLIB m)
  foreach(reader matrix elsi table)
    add_executable(fuzz_${reader} fuzz/entry.c fuzz/readers.c)
    target_compile_definitions(fuzz_${reader} PRIVATE FUZZ_READER=fuzz_${reader})
    target_link_libraries(fuzz_${reader} PRIVATE fuzzed)
    target_link_options(fuzz_${reader} PRIVATE -fsanitize=fuzzer LINKER:--wrap=fd_require_memory)
  endforeach()
endif()
