# The command's results, against the chain's closed form and a two-level system's.
include(${SOURCE}/tests/support/script.cmake)

# Requires the number at a path of keys in `out` to lie in a range.
function(expect_json low high)
  string(JSON value GET "${out}" ${ARGN})
  expect_between("${value}" ${low} ${high})
endfunction()

run(0 model chain --size 100)
file(WRITE ${WORK}/H.mtx "${out}")

# The sum of e/(1 + exp(e/0.03)) over e = -5.6 cos(k pi/101), k = 1 ... 100, is -177.234184443.
run(0 --matrix H.mtx --poles table25.txt --json)
expect_match("${err}" "^$")
expect_json(-177.23418449 -177.23418439 band_energy)
expect_json(49.9999999 50.0000001 electrons)
expect_json(25 25 poles n)
expect_json(186 300 poles y)
expect_json(1e-11 1.1e-10 poles error)
foreach(path size kT mu spin_degeneracy engine device entropy free_energy pole_evaluations
        error_bound:density error_bound:electrons error_bound:band_energy seconds:read
        seconds:poles seconds:solve seconds:total)
  string(REPLACE ":" ";" keys ${path})
  string(JSON value GET "${out}" ${keys})
endforeach()

if(EXISTS ${SHARED}/reference/author_n25.txt)
  run(0 --matrix H.mtx --poles ${SHARED}/reference/author_n25.txt --json)
  expect_json(-177.23418449 -177.23418439 band_energy)
endif()

run(0 --matrix H.mtx --mu=0 --verify)
expect_match("${out}" "kT +0.03  .default.\nmu +0\n")
expect_match("${out}" "device +cpu  .chosen by auto")
expect_match("${out}" "true error")
run(0 --matrix H.mtx --quiet)
expect_match("${out}${err}" "^$")
run(0 --matrix H.mtx --poles table8.txt --quiet)
expect_match("${err}" "^fdgpu: warning: .*more poles")

run(0 --matrix H.mtx --kelvin 300 --units ev --num-poles 20 --threads 1 --json)
expect_json(0.025851999 0.025852000 kT)
expect_json(20 20 poles n)

# H = [0 -i; i 0] and S = 2 I have the levels -1/2 and 1/2. With the lower one full, P = (I - H)/2.
file(WRITE ${WORK}/two.mtx "%%MatrixMarket matrix coordinate complex hermitian\n2 2 1\n2 1 0 1\n")
file(WRITE ${WORK}/S.mtx "%%MatrixMarket matrix coordinate real symmetric\n2 2 2\n1 1 2\n2 2 2\n")
foreach(engine lu band sparse)
  run(0 --matrix two.mtx --overlap S.mtx --observable S.mtx --kT 0 --electrons 2 --tol 1e-12
      --spin-degeneracy 2 --engine ${engine} --entries pattern --density P.mtx
      --energy-density W.mtx --verify --json)
  expect_json(-1.00000001 -0.99999999 band_energy)
  expect_json(1.99999999 2.00000001 observable)
  expect_json(-0.1 0.1 mu)
  expect_match("${out}" "\"engine\": \"${engine}\".*\"within_bounds\": true")
  foreach(case P.mtx:-0.50000001:-0.49999999 W.mtx:0.24999999:0.25000001)
    string(REPLACE ":" ";" case ${case})
    list(POP_FRONT case name)
    file(STRINGS ${WORK}/${name} entry REGEX "^2 1 ")
    string(REGEX MATCH "[^ ]+$" imaginary "${entry}")
    expect_between("${imaginary}" ${case})
  endforeach()
endforeach()

# The chain stores no diagonal, but its S is the identity, and every site is half full.
run(0 --matrix H.mtx --entries pattern --density -)
expect_match("${out}" "\n100 100 199\n1 1 (4.9999999|5.0000000)[0-9]*e-1")

set(name "a \"b\"\t`é`.mtx")
file(COPY_FILE ${WORK}/H.mtx "${WORK}/${name}")
run(0 --matrix "${name}" --json)
string(JSON echoed GET "${out}" matrix)
expect_match("${echoed}" "^${name}$")

run(0 --version)
expect_match("${out}" "^fdgpu [0-9]+\\.[0-9]+\\.[0-9]+\n$")
run(0 --help)
expect_match("${out}" "Examples:")
