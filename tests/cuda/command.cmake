# The command on the stand-ins, sound and faulty.
include(${SOURCE}/tests/support/script.cmake)

run(0 devices --test)
expect_match("${out}" "\ncuda +stand-in[^\n]*\n +test passed")

# Levels -1 and 1: one electron, with energy -1.
file(WRITE ${WORK}/H.mtx "%%MatrixMarket matrix coordinate real symmetric\n2 2 1\n2 1 -1\n")
run(0 --matrix H.mtx --device cuda --engine lu --json)
string(JSON device GET "${out}" device)
string(JSON energy GET "${out}" band_energy)
expect_match("${device}" "^cuda$")
expect_between(${energy} -1.0000001 -0.9999999)

set(ENV{FDGPU_STANDIN_WRONG} cublasZgetriBatched)
expect_refusal(1 "failed its first-use check" --matrix H.mtx --device cuda --density P.mtx)
file(GLOB files RELATIVE ${WORK} ${WORK}/*)
expect_match("${files}" "^H.mtx$")
run(1 devices --test --json)
string(JSON passed GET "${out}" cuda test passed)
expect_match("${passed} ${err}" "^OFF fdgpu: error: the test of cuda failed")
