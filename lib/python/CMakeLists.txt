# The build tree's python/ holds the whole package. For pip, setup.py takes the extension from there.
set(package ${PROJECT_BINARY_DIR}/python/arcqk)
pybind11_add_module(arcqk_python NO_EXTRAS
  analysis.cpp core.cpp formulas.cpp interpreter.cpp parts.cpp shifted.cpp)
arcqk_compile_options(arcqk_python)
set_target_properties(arcqk_python PROPERTIES OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY ${package})
target_link_libraries(arcqk_python PRIVATE arcqk_internal)
target_link_options(arcqk_python PRIVATE "LINKER:--exclude-libs,ALL")

file(MAKE_DIRECTORY ${package})
file(GLOB files CONFIGURE_DEPENDS arcqk/*.py arcqk/*.pyi arcqk/py.typed)
foreach(file IN LISTS files)
  configure_file(${file} ${package}/ COPYONLY)
endforeach()
