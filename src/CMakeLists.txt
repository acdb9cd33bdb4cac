file(GLOB_RECURSE library_sources CONFIGURE_DEPENDS
     base/*.c matrix/*.c poles/*.c solver/*.c engines/*.c io/*.c device/cpu/*.c)
file(GLOB device_sources CONFIGURE_DEPENDS device/*.c)
if(FDGPU_HAS_METIS)
  list(FILTER library_sources EXCLUDE REGEX "/metis_absent\\.c$")
else()
  list(FILTER library_sources EXCLUDE REGEX "/metis(_calls)?\\.c$")
endif()

add_library(fdgpu_objects OBJECT ${library_sources} ${device_sources})
target_include_directories(fdgpu_objects PUBLIC ${PROJECT_SOURCE_DIR}/include . ${PROJECT_SOURCE_DIR})
target_link_libraries(fdgpu_objects PUBLIC fdgpu_dependencies)

# Where loops are unrolled by hand, -O3 only makes them larger, and these checks of every inlined
# vector would double the time to compile.
set(flags_for_unrolled_code $<$<CONFIG:Release>:-O2>)
if(FDGPU_SANITIZE)
  list(APPEND flags_for_unrolled_code -g1 -fno-sanitize-address-use-after-scope
       -fno-sanitize=null,alignment,pointer-overflow,object-size)
endif()
foreach(name check tile_avx2 tile_avx512)
  set_property(SOURCE device/cpu/band/${name}.c PROPERTY COMPILE_OPTIONS ${flags_for_unrolled_code})
endforeach()
set_property(SOURCE device/cpu/band/check.c APPEND PROPERTY COMPILE_OPTIONS
             $<$<CONFIG:Release>:-O3>) # these loops the compiler unrolls
include(engines/sparse/sweeps/flags.cmake)
include(base/vectors/flags.cmake)
fdgpu_compile_for_vectors(engines/tridiagonal/kernels plain_alone avx2_alone avx2_together
                          avx512_alone avx512_together)
fdgpu_compile_for_vectors(device/cpu/band sweep_plain sweep_avx2 sweep_avx512)

file(RELATIVE_PATH lib_to_tables ${CMAKE_INSTALL_FULL_LIBDIR}
     ${CMAKE_INSTALL_FULL_DATADIR}/fdgpu/tables)
target_compile_definitions(fdgpu_objects PRIVATE FD_TABLES_FROM_LIBRARY="${lib_to_tables}")
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/${CMAKE_INSTALL_DATADIR}/fdgpu)
file(CREATE_LINK ${PROJECT_SOURCE_DIR}/tables
     ${PROJECT_BINARY_DIR}/${CMAKE_INSTALL_DATADIR}/fdgpu/tables SYMBOLIC)

add_library(fdgpu SHARED $<TARGET_OBJECTS:fdgpu_objects>)
add_library(fdgpu::fdgpu ALIAS fdgpu)
target_include_directories(fdgpu INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_link_libraries(fdgpu PRIVATE $<BUILD_INTERFACE:fdgpu_dependencies>)
set_target_properties(fdgpu PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 0)
# OpenMP's workers outlive a dlclose, and run the library's code as they end.
target_link_options(fdgpu PRIVATE LINKER:-z,nodelete)

# The same objects with their private names in reach, for tests and benchmarks.
add_library(fdgpu_internal STATIC EXCLUDE_FROM_ALL)
target_link_libraries(fdgpu_internal PUBLIC fdgpu_objects)

# The commands, apart from main(), serve both fdgpu and fdgpu-mpi.
file(GLOB command_sources CONFIGURE_DEPENDS cli/*.c)
list(FILTER command_sources EXCLUDE REGEX "/main\\.c$")
add_library(fdgpu_commands OBJECT ${command_sources})
target_include_directories(fdgpu_commands PUBLIC .)
target_link_libraries(fdgpu_commands PUBLIC fdgpu m)

add_executable(fdgpu_cli cli/main.c)
target_link_libraries(fdgpu_cli PRIVATE fdgpu_commands)
set_target_properties(fdgpu_cli PROPERTIES OUTPUT_NAME fdgpu)
