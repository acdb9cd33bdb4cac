# Today's header agrees with the release's in every function's type, every field's place and type,
# and every constant. The libraries keep their names, and export every function that they did.
cmake_policy(VERSION 3.22)
include(${SOURCE}/tests/support/script.cmake)

# With no comments, and with @ for the semicolons that would split CMake's lists.
file(READ ${OLD}/include/fdgpu.h header)
string(REGEX REPLACE "/\\*([^*]|\\*+[^*/])*\\*+/" "" header "${header}")
string(REPLACE ";" "@" header "${header}")

string(REGEX MATCHALL "\nFDGPU_API [^@]*@" prototypes "${header}")
string(JOIN "" program "#include <fdgpu.h>\n#define SAME(x) _Static_assert(x, #x)@\n" ${prototypes})
string(APPEND program "\n")

string(REGEX MATCHALL "FDGPU_[A-Z_]+ = [0-9]+" constants "${header}")
foreach(constant IN LISTS constants)
  string(REPLACE "=" "==" constant "${constant}")
  string(APPEND program "SAME(${constant})\n")
endforeach()

string(REGEX MATCHALL "struct fdgpu_[a-z_]+ {[^}]*}" structs "${header}")
foreach(struct IN LISTS structs)
  string(REGEX MATCH "fdgpu_[a-z_]+" new "${struct}")
  string(REPLACE "struct ${new}" "typedef struct" body "${struct}")
  string(APPEND program "${body} old_${new}@\n")
  string(REGEX MATCHALL "[a-z_]+(@|\\)\\()" fields "${body}")
  list(TRANSFORM fields REPLACE "[@()]" "")
  foreach(field IN LISTS fields)
    string(APPEND program "SAME(offsetof(${new}, ${field}) == offsetof(old_${new}, ${field}))\n"
           "SAME(__builtin_types_compatible_p(__typeof__(((${new} *)0)->${field}), "
           "__typeof__(((old_${new} *)0)->${field})))\n")
  endforeach()
endforeach()

foreach(landmark "fdgpu_write_table\\(" "FDGPU_DEVICE_CUDA == 2" "fdgpu_result, solve_seconds"
                 "fdgpu_team, release")
  expect_match("${program}" "${landmark}")
endforeach()
string(REPLACE "@" ";" program "${program}")
file(WRITE ${WORK}/agreement.c "${program}")
execute_process(COMMAND ${C} -std=c11 -fsyntax-only -I${SOURCE}/include ${WORK}/agreement.c
                COMMAND_ERROR_IS_FATAL ANY)

function(expect_exports library soname old_header)
  execute_process(COMMAND ${READELF} --wide --dynamic --dyn-syms ${library}
                  OUTPUT_VARIABLE listing COMMAND_ERROR_IS_FATAL ANY)
  expect_match("${listing}" "soname: \\[${soname}]")
  file(READ ${OLD}/include/${old_header} text)
  string(REGEX MATCHALL "\nFDGPU_API [^(]*" names "${text}")
  list(TRANSFORM names REPLACE ".*[ *]" "")
  foreach(name IN LISTS names)
    expect_match("${listing}" "FUNC +GLOBAL +DEFAULT +[0-9]+ ${name}\n")
  endforeach()
endfunction()

expect_exports(${LIBRARY} libfdgpu.so.0 fdgpu.h)
if(MPI_LIBRARY)
  expect_exports(${MPI_LIBRARY} libfdgpu_mpi.so.0 fdgpu_mpi.h)
endif()
