# bench/distributed/distributed, where there is a ScaLAPACK. ELPA is one more peer if it is found.
if(NOT TARGET fdgpu_scalapack)
  return()
endif()
find_path(ELPA_INCLUDE_DIR elpa/elpa.h PATH_SUFFIXES elpa)
find_library(ELPA_LIBRARY elpa)

# It runs on the shared library, so of the support it takes the source that needs no private name.
add_executable(bench_distributed main.c problem.c scalapack.c ../support/measure.c)
target_include_directories(bench_distributed PRIVATE .. ${PROJECT_SOURCE_DIR}/src)
target_link_libraries(bench_distributed PRIVATE fdgpu_mpi fdgpu_scalapack)
set_target_properties(bench_distributed PROPERTIES OUTPUT_NAME distributed
                      RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
if(ELPA_INCLUDE_DIR AND ELPA_LIBRARY)
  target_sources(bench_distributed PRIVATE elpa.c)
  target_include_directories(bench_distributed SYSTEM PRIVATE ${ELPA_INCLUDE_DIR})
  target_link_libraries(bench_distributed PRIVATE ${ELPA_LIBRARY})
  target_compile_definitions(bench_distributed PRIVATE HAS_ELPA)
endif()
