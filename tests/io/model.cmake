# fdgpu model gives lattices whose energies are known in closed form.
include(${SOURCE}/tests/support/script.cmake)

function(expect_energy low high)
  run(0 model ${ARGN})
  file(WRITE ${WORK}/H.mtx "${out}")
  run(0 --matrix H.mtx --kT 0.01 --json)
  string(JSON energy GET "${out}" band_energy)
  expect_between(${energy} ${low} ${high})
endfunction()

run(0 model chain --size 3)
expect_match("${out}" "^%%MatrixMarket matrix coordinate real symmetric\n%[^\n]*\n3 3 2\n2 1 -2.8\n3 2 -2.8\n$")
run(0 model chain --size 1)
expect_match("${out}" "\n1 1 0\n$")

# The levels of an open chain are -2 t cos(i pi/(L + 1)), whatever the phases, and a lattice adds
# those of its axes: -t sqrt(5) for four sites, -4 t sqrt(2) for 3 x 3, and -6 t for 2 x 2 x 2.
expect_energy(-6.260991 -6.260989 chain --size 4)
expect_energy(-6.260991 -6.260989 chain --size 4 --flux 0.3)
expect_energy(-5.656855 -5.656853 square --size 3 --hopping 1)
expect_energy(-6.000001 -5.999999 cube --size 2 --hopping 1)

# A square with the flux f has the levels -2 t cos(2 pi (k + f)/4): for f = 1/3, -t (1 + sqrt(3)).
expect_energy(-2.732052 -2.732050 square --size 2 --hopping 1 --flux 0.333333333333)

# The paper's non-uniform chain fills the range of t from 2.6 to 3.0.
run(0 model chain --size 500 --disorder 0.4)
set(first "${out}")
string(REGEX MATCHALL " -2\\.[6-9][0-9]*\n" inside "${out}")
list(LENGTH inside count)
expect_between(${count} 499 499)
expect_match("${out}" " -2\\.60")
expect_match("${out}" " -2\\.99")
run(0 model chain --size 500 --disorder 0.4 --seed 1)
set(same "${out}")
run(0 model chain --size 500 --disorder 0.4 --seed 2)
string(REPLACE "--seed 2" "--seed 1" other "${out}")
if(NOT first STREQUAL same OR first STREQUAL other)
  message(FATAL_ERROR "the seed alone must decide the disorder")
endif()

expect_refusal(2 "chain, square or cube" model --size 3)
expect_refusal(2 "not 'ring'" model ring --size 3)
expect_refusal(2 "needs --size" model chain)
expect_refusal(2 "needs --size" model chain --size 0)
expect_refusal(2 "at most" model cube --size 2000)
expect_refusal(2 "negative" model chain --size 3 --disorder -1)
