# Registers the test <folder>.<name>, which compiles a program for 64-bit Arm and runs it in QEMU:
#   fdgpu_test_on_arm(<name> SOURCES <file> ... [OPTIONS <compiler option> ...])
# Files are named from the top of the project. There is no BLAS and no OpenMP, but functions that
# the program never reaches may call anything. Without the two tools the test is shown as skipped.
include_guard(GLOBAL)
find_program(FDGPU_ARM_COMPILER aarch64-linux-gnu-gcc)
find_program(FDGPU_ARM_EMULATOR NAMES qemu-aarch64 qemu-aarch64-static)

function(fdgpu_test_on_arm name)
  cmake_parse_arguments(arg "" "" "SOURCES;OPTIONS" ${ARGN})
  if(NOT FDGPU_ARM_COMPILER OR NOT FDGPU_ARM_EMULATOR)
    fdgpu_test_command(${name} sh -c "echo 'needs aarch64-linux-gnu-gcc and qemu-aarch64' && exit 77")
    return()
  endif()
  set(top ${PROJECT_SOURCE_DIR})
  list(TRANSFORM arg_SOURCES PREPEND ${top}/)
  fdgpu_test_command(${name} sh -c [[program=$1 && shift && "$@" -o "$program" && "$0" "$program"]]
                     ${FDGPU_ARM_EMULATOR} ${CMAKE_CURRENT_BINARY_DIR}/${name}.arm
                     ${FDGPU_ARM_COMPILER} -std=c11 -D_GNU_SOURCE -O2 -Wall -Wextra -Werror
                     -Wno-missing-field-initializers -fopenmp-simd -Wno-unknown-pragmas -static
                     -ffunction-sections -Wl,--gc-sections -I${top} -I${top}/include -I${top}/src
                     -I${top}/tests ${arg_OPTIONS} ${arg_SOURCES} -lm)
endfunction()
