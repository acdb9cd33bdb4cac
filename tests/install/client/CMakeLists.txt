# A user's project in one LANGUAGE. It builds PROGRAM against the installed COMPONENTS.
cmake_minimum_required(VERSION 3.22)
project(client LANGUAGES ${LANGUAGE})

separate_arguments(COMPONENTS)
find_package(fdgpu 0.1 REQUIRED COMPONENTS ${COMPONENTS})
list(TRANSFORM COMPONENTS PREPEND fdgpu::)
add_executable(client ${PROGRAM})
target_link_libraries(client PRIVATE fdgpu::fdgpu ${COMPONENTS} m)
