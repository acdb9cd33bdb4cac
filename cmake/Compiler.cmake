# Language standard, warnings and sanitizers for every C target.
if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

add_compile_definitions($<$<COMPILE_LANGUAGE:C>:_GNU_SOURCE>)
# Structs grow at the end, and a field that an initialiser leaves out is 0, which is its default.
set(c_options -Wall -Wextra -Wno-missing-field-initializers -Wshadow -Wstrict-prototypes -Wvla
    -fno-math-errno)
if(FDGPU_WERROR)
  list(APPEND c_options -Werror)
endif()
if(FDGPU_SANITIZE)
  list(APPEND c_options -fsanitize=${FDGPU_SANITIZE} -fno-sanitize-recover=all
       -fno-omit-frame-pointer)
  add_link_options(-fsanitize=${FDGPU_SANITIZE})
endif()
add_compile_options("$<$<COMPILE_LANGUAGE:C>:${c_options}>")
