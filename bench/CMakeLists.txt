# Each <name>.c becomes bench/<name> in the build folder. A <name>.cmake beside it adds what else it needs.
file(GLOB support_sources CONFIGURE_DEPENDS support/*.c)
add_library(bench_support STATIC ${support_sources} ${PROJECT_SOURCE_DIR}/tests/support/random.c)
target_include_directories(bench_support PUBLIC . ${PROJECT_SOURCE_DIR}/tests)
target_link_libraries(bench_support PUBLIC fdgpu_internal)

file(GLOB programs CONFIGURE_DEPENDS *.c)
foreach(program ${programs})
  get_filename_component(name ${program} NAME_WE)
  add_executable(bench_${name} ${program})
  target_link_libraries(bench_${name} PRIVATE bench_support)
  set_target_properties(bench_${name} PROPERTIES OUTPUT_NAME ${name}
                        RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
  include(${CMAKE_CURRENT_SOURCE_DIR}/${name}.cmake OPTIONAL)
endforeach()

# A folder with a list of its own builds itself.
file(GLOB lists CONFIGURE_DEPENDS */CMakeLists.txt)
foreach(list_file ${lists})
  get_filename_component(folder ${list_file} DIRECTORY)
  add_subdirectory(${folder})
endforeach()
