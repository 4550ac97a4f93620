add_executable(arcqk_program main.cpp solve.cpp shifted.cpp info.cpp ampl.cpp)
arcqk_compile_options(arcqk_program)
set_target_properties(arcqk_program PROPERTIES OUTPUT_NAME arcqk)
target_link_libraries(arcqk_program PRIVATE arcqk_cli arcqk_cutest arcqk_simulations)
