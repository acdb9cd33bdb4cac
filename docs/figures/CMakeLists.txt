# The target `figures` redraws the pictures in this folder.
add_executable(draw_figures draw.c)
target_link_libraries(draw_figures PRIVATE fdgpu_commands)
set_target_properties(draw_figures PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
add_custom_target(figures COMMAND draw_figures ${CMAKE_CURRENT_SOURCE_DIR} VERBATIM)
