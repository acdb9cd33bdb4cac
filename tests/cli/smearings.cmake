# Smearings, the overlap cutoff and the gap, against closed forms. The chain has the levels
# e = -5.6 cos(k pi/21) for k = 1 ... 20.
include(${SOURCE}/tests/support/script.cmake)
run(0 model chain --size 20)
file(WRITE ${WORK}/H.mtx "${out}")

# Requires the number at a path of keys in `out` to begin with these digits.
function(expect_digits digits)
  string(JSON value GET "${out}" ${ARGN})
  expect_match("${value}" "^${digits}")
endfunction()

# The sums of f, e f and the entropy at mu = 0.3 and kT = 0.5, from each smearing's formula.
foreach(case fermi:10.36345:-34.0701:2.00884 gaussian:10.35141:-34.50038:0.31034
        mp1:10.32481:-34.56696:0.03797 mp2:10.27991:-34.56034:0.06866
        cold:10.33928:-34.59696:-0.0184)
  string(REPLACE ":" ";" case ${case})
  list(POP_FRONT case name electrons energy entropy)
  run(0 --matrix H.mtx --mu 0.3 --kT 0.5 --smearing ${name} --verify --json)
  expect_digits(${name} smearing)
  expect_digits(${electrons} electrons)
  expect_digits(${energy} band_energy)
  expect_digits(${entropy} entropy)
  expect_match("${out}" "\"dropped\": 0,.*\"gap\": null.*\"within_bounds\": true")
endforeach()

run(0 --matrix H.mtx --electrons 10.351413439 --kT 0.5 --smearing gaussian --verify --json)
expect_digits("0.(30000|29999)" mu)
string(JSON bound GET "${out}" error_bound mu)
expect_between(${bound} 1e-15 1e-5)

# A table's smearing holds unless another is asked for.
run(0 poles --smearing cold --y 30 --tol 1e-9 --output cold.txt)
run(0 --matrix H.mtx --mu 0.3 --kT 0.5 --poles cold.txt)
expect_match("${out}" "smearing +cold  .the table's.*band energy +-34.59696")
expect_refusal(2 "cold" --matrix H.mtx --kT 0.5 --poles cold.txt --smearing fermi)
file(READ ${WORK}/cold.txt cold)
run(0 poles --y 30 --tol 1e-9)
file(WRITE ${WORK}/both.txt "${out}${cold}")
expect_refusal(2 "both fermi and cold" --matrix H.mtx --poles both.txt)
run(0 --matrix H.mtx --mu 0.3 --kT 0.5 --poles both.txt --smearing fermi --json)
expect_digits(-34.0701 band_energy)
expect_refusal(2 "one of fermi, gaussian, mp1, mp2, cold" --matrix H.mtx --smearing gauss)

run(0 bench --matrix H.mtx --mu 0.3 --kT 0.5 --smearing mp1 --tol 1e-6 --json)
expect_digits(mp1 smearing)
string(JSON error GET "${out}" rows 0 density_error)
expect_between(${error} 1e-12 1e-6)

# The levels on either side of 0 are -0.41848852 and 0.41848852.
run(0 --matrix H.mtx --electrons 10 --kT 0 --json)
foreach(edge homo:-0.41848852408:-5.7:0 lumo:0.41848852408:0:5.7)
  string(REPLACE ":" ";" edge ${edge})
  list(POP_FRONT edge name level least most)
  string(JSON low GET "${out}" gap ${name} 0)
  string(JSON high GET "${out}" gap ${name} 1)
  expect_between(${low} ${least} ${level})
  expect_between(${high} ${level} ${most})
endforeach()
run(0 --matrix H.mtx --electrons 10 --kT 0)
expect_match("${out}" "proved gap +HOMO in .-")

# One orbital at -2 stands in the basis twice, beside one at 1.
file(WRITE ${WORK}/twice.txt "-2 -2 0\n-2 -2 0\n0 0 1\n")
file(WRITE ${WORK}/S.mtx "%%MatrixMarket matrix array real symmetric\n3 3\n1\n1\n0\n1\n0\n1\n")
set(job --matrix twice.txt --overlap S.mtx --tol 1e-10)
expect_refusal(2 "not positive definite.*cutoff" ${job})
run(0 ${job} --overlap-cutoff 1e-6 --verify --json)
expect_digits(1$ dropped)
expect_digits("-(2$|2.000000|1.999999)" band_energy)
run(0 ${job} --overlap-cutoff 1e-6)
expect_match("${out}" "overlap cutoff +1e-06, which drops 1 of 3")
expect_refusal(2 "cutoff is -1" ${job} --overlap-cutoff -1)
expect_refusal(2 "needs --overlap" --matrix H.mtx --overlap-cutoff 1e-6)
