# Unpacks CPack's archive outside the checkout, moves it, and uses it as a user would.
cmake_minimum_required(VERSION 3.22)
include(${CMAKE_CURRENT_LIST_DIR}/../support/script.cmake)
unset(ENV{LD_LIBRARY_PATH})

function(step)
  execute_process(COMMAND ${ARGN} WORKING_DIRECTORY ${WORK} RESULT_VARIABLE result
                  OUTPUT_VARIABLE out ERROR_VARIABLE err)
  if(NOT result STREQUAL 0)
    message(FATAL_ERROR "in ${WORK}: ${ARGN}: ${result}\n${out}${err}")
  endif()
  set(out "${out}" PARENT_SCOPE)
endfunction()

# Builds and runs a program through find_package, in a project with one language.
function(use_package name language program components answer)
  step(${CMAKE_COMMAND} -S client -B ${name} -DCMAKE_PREFIX_PATH=${prefix} -DLANGUAGE=${language}
       -DCMAKE_${language}_COMPILER=${${language}} -DPROGRAM=${program}
       -DCOMPONENTS=${components} ${ARGN})
  step(${CMAKE_COMMAND} --build ${name})
  step(${WORK}/${name}/client)
  expect_match("${out}" "${answer}")
endfunction()

function(use_pkg_config package compiler program answer)
  set(ENV{PKG_CONFIG_PATH} ${prefix}/${LIBDIR}/pkgconfig)
  step(${pkg_config} --cflags --libs ${package})
  separate_arguments(flags UNIX_COMMAND "${out}")
  step(${compiler} ${program} ${flags} -Wl,-rpath,${prefix}/${LIBDIR} -lm -o ${package}.out)
  step(${WORK}/${package}.out)
  expect_match("${out}" "${answer}")
endfunction()

step(mktemp -d)
string(STRIP "${out}" WORK)
file(REAL_PATH ${WORK} WORK)
step(${CMAKE_CPACK_COMMAND} --config ${BUILD}/CPackConfig.cmake -B ${WORK}/pack)
file(GLOB archive ${WORK}/pack/fdgpu-*.tar.gz)
file(ARCHIVE_EXTRACT INPUT ${archive} DESTINATION ${WORK}/unpacked)
file(GLOB unpacked ${WORK}/unpacked/*)
set(prefix ${WORK}/moved)
file(RENAME ${unpacked} ${prefix})
file(REMOVE_RECURSE ${WORK}/pack)
file(COPY ${CMAKE_CURRENT_LIST_DIR}/client DESTINATION ${WORK})
file(COPY ${SOURCE}/tests/fortran/ranks.f90 DESTINATION ${WORK}/client)

set(library ${prefix}/${LIBDIR}/libfdgpu.so.0)
step(ls -L ${library} ${prefix}/share/man/man1/fdgpu.1 ${prefix}/share/doc/fdgpu/LICENSE)

# An empty library under the driver's name is enough to make fdgpu load its plug-in.
if(HAS_CUDA)
  step(${C} -shared -x c /dev/null -o libcuda.so.1)
  step(${CMAKE_COMMAND} -E env LD_LIBRARY_PATH=${WORK} LD_DEBUG=files LD_DEBUG_OUTPUT=loaded
       ${prefix}/bin/fdgpu devices)
  file(GLOB logs ${WORK}/loaded.*)
  step(grep -q "calling init: .*/moved/.*/fdgpu/libfdgpu_cuda.so" ${logs})
endif()

# Nothing leads back to the checkout or the build, and the library keeps its BLAS.
file(GLOB binaries ${prefix}/bin/* ${prefix}/${LIBDIR}/*.so ${prefix}/${LIBDIR}/fdgpu/*.so)
file(GLOB texts ${prefix}/${LIBDIR}/cmake/fdgpu/* ${prefix}/${LIBDIR}/pkgconfig/*)
step(${CMAKE_COMMAND} -E cat ${texts})
set(paths "${out}")
step(${READELF} --dynamic ${binaries})
foreach(folder ${SOURCE} ${BUILD})
  string(FIND "${paths}${out}" ${folder}/ position)
  if(position GREATER -1)
    message(FATAL_ERROR "the installation in ${prefix} names ${folder}")
  endif()
endforeach()
if(OPENBLAS)
  step(ldd ${library})
  expect_match("${out}" "/openblas-openmp/libopenblas")
endif()

# A chain's levels lie in pairs about mu = 0, so it is half full.
set(FDGPU ${prefix}/bin/fdgpu)
run(0 model chain --size 100)
file(WRITE ${WORK}/H.mtx "${out}")
run(0 --matrix H.mtx --poles table25.txt --json)
string(JSON electrons GET "${out}" electrons)
expect_between(${electrons} 49.99999 50.00001)
expect_refusal(2 "installed tables in .*/moved/share/fdgpu/tables" --matrix H.mtx --poles none.txt)

set(hubbard ${prefix}/share/doc/fdgpu/examples/hubbard.c)
set(graphene ${prefix}/share/doc/fdgpu/examples/graphene.f90)
set(moment "moment +0\\.620566") # as the tests of the examples derive
set(doping "electrons +2\\.(10000|09999)")
set(no_mpi -DCMAKE_DISABLE_FIND_PACKAGE_MPI=ON)
find_program(pkg_config pkg-config)

use_package(c C ${hubbard} "" "${moment}" ${no_mpi})
if(pkg_config)
  use_pkg_config(fdgpu ${C} ${hubbard} "${moment}")
endif()
if(HAS_MPI)
  use_package(c C ranks.c mpi "electrons 0\\.500000" -DCMAKE_DISABLE_FIND_PACKAGE_MPI=OFF)
  step(${prefix}/bin/fdgpu-mpi --version)
endif()
if(Fortran)
  use_package(fortran Fortran ${graphene} fortran "${doping}" ${no_mpi})
  use_package(fortran Fortran ${graphene} fortran "${doping}"
              -DFDGPU_FORTRAN_FROM_SOURCE=ON)
  step(ls fortran/fdgpu_modules/fdgpu.mod)
  if(pkg_config)
    use_pkg_config(fdgpu-fortran ${Fortran} ${graphene} "${doping}")
  endif()
endif()
if(Fortran AND HAS_MPI_FORTRAN)
  use_package(fortran Fortran ranks.f90 "fortran mpi" "passed"
              -DCMAKE_DISABLE_FIND_PACKAGE_MPI=OFF)
endif()
file(REMOVE_RECURSE ${WORK})
