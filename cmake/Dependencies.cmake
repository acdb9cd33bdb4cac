# Defines fdgpu_blas (BLAS, LAPACK, OpenMP) and fdgpu_dependencies (those, METIS and zlib).
find_package(OpenMP REQUIRED COMPONENTS C)
find_package(ZLIB REQUIRED)

# fdgpu calls BLAS from inside parallel regions, where only an OpenMP build stays on one thread.
# Debian installs OpenBLAS's builds side by side and prefers the pthread one, so name the right one.
if(NOT BLA_VENDOR AND NOT LAPACK_LIBRARIES)
  find_library(FDGPU_OPENBLAS openblas NO_DEFAULT_PATH
               PATHS /usr/lib/${CMAKE_LIBRARY_ARCHITECTURE}/openblas-openmp)
  if(FDGPU_OPENBLAS)
    set(LAPACK_LIBRARIES ${FDGPU_OPENBLAS})
  endif()
endif()
if(NOT LAPACK_LIBRARIES)
  find_package(LAPACK REQUIRED)
endif()
message(STATUS "BLAS and LAPACK: ${LAPACK_LIBRARIES}")

find_path(METIS_INCLUDE_DIR metis.h)
find_library(METIS_LIBRARY metis)
if(NOT METIS_INCLUDE_DIR OR NOT METIS_LIBRARY)
  message(FATAL_ERROR "METIS was not found: install it (Debian: libmetis-dev), "
                      "or set METIS_INCLUDE_DIR and METIS_LIBRARY")
endif()

add_library(fdgpu_blas INTERFACE)
target_link_libraries(fdgpu_blas INTERFACE ${LAPACK_LIBRARIES} OpenMP::OpenMP_C m)

add_library(fdgpu_dependencies INTERFACE)
target_include_directories(fdgpu_dependencies SYSTEM INTERFACE ${METIS_INCLUDE_DIR})
target_link_libraries(fdgpu_dependencies INTERFACE fdgpu_blas ${METIS_LIBRARY} ZLIB::ZLIB
                      ${CMAKE_DL_LIBS})
