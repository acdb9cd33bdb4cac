# fdgpu-mpi prints and writes once, matches fdgpu to rounding, and fails on all ranks together.
include(${SOURCE}/tests/support/script.cmake)
run(0 model square --size 12 --disorder 1)
file(WRITE ${WORK}/H.mtx "${out}")
set(job --matrix H.mtx --mu 0.3 --engine sparse --entries pattern --json)
run(0 ${job})
string(JSON alone GET "${out}" band_energy)

set(FDGPU ${MPIEXEC} -n 2 ${FDGPU_MPI})
run(0 ${job} --density P.mtx --verify)
expect_match("${out}" "^{[^}]*}[^}]*}[^}]*}[^}]*}\n}\n$")
expect_match("${out}" "\"within_bounds\": true")
string(JSON shared GET "${out}" band_energy)
string(SUBSTRING "${alone}" 0 13 digits)
expect_between(${shared} ${digits}99999 ${digits})
file(STRINGS ${WORK}/P.mtx banner LIMIT_COUNT 1)
expect_match("${banner}" "coordinate real symmetric")

# The band engine runs across the ranks, and the command says so.
if(HAS_SCALAPACK)
  run(0 --matrix H.mtx --electrons 60 --engine band --density P.mtx --verify --json)
  expect_match("${out}" "\"grid\": \\[ *\n *1,\n *2\n")
  expect_match("${out}" "\"within_bounds\": true")
endif()

# Only the first rank opens outputs, and only it is given standard input.
run(1 ${job} --density absent/P.mtx)
expect_match("${err}" "absent/P.mtx")
execute_process(COMMAND ${FDGPU} --matrix - INPUT_FILE ${WORK}/H.mtx RESULT_VARIABLE status
                OUTPUT_VARIABLE out ERROR_VARIABLE err)
expect_match("${status}:${out}:${err}" "^2::rank 1: fdgpu: error: ")
