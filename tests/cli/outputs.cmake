# An output never replaces an input, and an older file survives every failure.
include(${SOURCE}/tests/support/script.cmake)
run(0 model chain --size 200)
file(WRITE ${WORK}/H.mtx "${out}")
file(WRITE ${WORK}/P.mtx "older")
file(CREATE_LINK H.mtx ${WORK}/link.mtx SYMBOLIC)
file(CREATE_LINK ${WORK}/H.mtx ${WORK}/hard.mtx)
file(MAKE_DIRECTORY ${WORK}/folder)

foreach(name H.mtx ./H.mtx folder/../H.mtx link.mtx hard.mtx)
  expect_refusal(2 "overwrite the input of --matrix" --matrix H.mtx --density ${name})
endforeach()
expect_refusal(2 "overwrite the input of --observable" --matrix H.mtx --observable P.mtx
               --energy-density P.mtx)
expect_refusal(2 "same file" --matrix H.mtx --density new.mtx --energy-density folder/../new.mtx)
expect_refusal(2 "standard output" --matrix H.mtx --density - --json)

# The path is reported before the input is even read.
expect_refusal(1 "absent/P.mtx" --matrix nothing.mtx --density absent/P.mtx)
expect_refusal(1 "folder" --matrix H.mtx --density P.mtx --energy-density folder)

# Runs a shell line in which $0 is the command, and requires it to fail and to keep the older file.
function(expect_failure pattern line)
  execute_process(COMMAND sh -c "${line}" ${FDGPU} WORKING_DIRECTORY ${WORK}
                  RESULT_VARIABLE status ERROR_VARIABLE err)
  file(READ ${WORK}/P.mtx content)
  file(GLOB files RELATIVE ${WORK} ${WORK}/* ${WORK}/.*)
  expect_match("${status}:${content}:${files}"
               "^[1-9][0-9]*:older:H.mtx;P.mtx;folder;hard.mtx;link.mtx$")
  expect_match("${err}" "${pattern}")
endfunction()

expect_failure("overwrite" "$0 --matrix - --density H.mtx < H.mtx")
expect_failure("P.mtx.*too large" "ulimit -f 8 && $0 --matrix H.mtx --density P.mtx")
if(EXISTS /dev/full)
  expect_failure("No space" "$0 --matrix H.mtx --density P.mtx --energy-density /dev/full")
  expect_failure("standard output" "$0 --matrix H.mtx --density P.mtx > /dev/full")
endif()
expect_failure("^$" "exit $({ { $0 --matrix H.mtx --density - --energy-density P.mtx
                                       echo $? >&3
                                     } | head -c 1 > /dev/null
                                   } 3>&1)")
# Where the reader has gone, every command ends by SIGPIPE without a word, even if that was ignored.
foreach(arguments "--matrix H.mtx --density P.mtx" "--matrix H.mtx --json --density new.npy" --help
        "bench --matrix H.mtx --num-poles 20 --csv P.mtx" "poles --num-poles 8 --y 20"
        "model chain --size 3" devices)
  expect_failure("^141\n$" "mkfifo folder/closed
                            exec 3<> folder/closed 4> folder/closed 3<&-
                            rm folder/closed
                            trap '' PIPE
                            $0 ${arguments} >&4
                            echo $? >&2
                            false")
endforeach()
# The outputs are open once the command waits for its input.
expect_failure("" "mkfifo folder/pipe
                   $0 --matrix folder/pipe --density P.mtx &
                   exec 3> folder/pipe
                   kill $!
                   wait $!")

run(0 --matrix H.mtx --density -)
expect_match("${out}" "^%%MatrixMarket matrix array real symmetric")
run(0 --matrix H.mtx --density P.mtx.gz)
# In a full channel the density is the identity, so this is the trace of the P that was written.
run(0 --matrix H.mtx --electrons 200 --observable P.mtx.gz --json)
string(JSON trace GET "${out}" observable)
expect_between(${trace} 99.99999 100.00001)
