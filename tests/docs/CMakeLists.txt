file(GLOB pages CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/README.md ${PROJECT_SOURCE_DIR}/docs/*.md)
if(FDGPU_SANITIZE)
  set(sanitizers -fsanitize=${FDGPU_SANITIZE})
endif()
foreach(page ${pages})
  get_filename_component(name ${page} NAME_WE)
  fdgpu_test_command(${name} sh ${CMAKE_CURRENT_SOURCE_DIR}/run_page.sh ${page}
                     ${CMAKE_CURRENT_BINARY_DIR}/${name}.work $<TARGET_FILE_DIR:fdgpu_cli>
                     ${CMAKE_C_COMPILER} -std=c11 -Wall -Wextra -Werror ${sanitizers}
                     -I${PROJECT_SOURCE_DIR}/include $<TARGET_FILE:fdgpu>
                     -Wl,-rpath,$<TARGET_FILE_DIR:fdgpu> -lm)
  set_property(TEST docs.${name} APPEND PROPERTY ENVIRONMENT ${FDGPU_MPI_ENVIRONMENT})
endforeach()
