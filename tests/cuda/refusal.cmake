# The command where no GPU can be seen. With DRIVER, a folder that holds an empty libcuda.so.1, the
# library also has to find the real plug-in and load NVIDIA's libraries with it.
include(${SOURCE}/tests/support/script.cmake)
set(ENV{CUDA_VISIBLE_DEVICES} -1)
unset(ENV{FDGPU_CUDA_PLUGIN})
set(reason "")
if(DRIVER)
  set(ENV{LD_LIBRARY_PATH} "${DRIVER}:$ENV{LD_LIBRARY_PATH}")
  set(reason "there is no NVIDIA driver\n")
endif()

file(WRITE ${WORK}/H.mtx "%%MatrixMarket matrix coordinate real symmetric\n2 2 1\n2 1 -1\n")
expect_refusal(1 "CUDA cannot run here: ${reason}" --matrix H.mtx --device cuda --density P.mtx)
file(GLOB files RELATIVE ${WORK} ${WORK}/*)
expect_match("${files}" "^H.mtx$")
if(DRIVER)
  return()
endif()

run(0 --matrix H.mtx --json)
string(JSON device GET "${out}" device)
expect_match("${device}" "^cpu$")

run(0 devices)
expect_match("${out}" "^cpu +[0-9]+ threads?\ncuda +CUDA cannot run here: [^\n]+\n$")
expect_refusal(2 "--tset" devices --tset)

run(0 devices --test --json)
string(JSON passed GET "${out}" cpu test passed)
string(JSON difference GET "${out}" cpu test largest_difference)
string(JSON available GET "${out}" cuda available)
string(JSON reason GET "${out}" cuda reason)
expect_match("${passed} ${available} ${reason}" "^ON OFF CUDA cannot run here")
expect_between(${difference} 1e-17 1e-12)
