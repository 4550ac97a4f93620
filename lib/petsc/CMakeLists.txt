file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_library(arcqk_petsc SHARED ${sources} ../mpi/reduction.c)
add_library(arcqk::petsc ALIAS arcqk_petsc)
arcqk_compile_options(arcqk_petsc)
set_target_properties(arcqk_petsc PROPERTIES EXPORT_NAME petsc INSTALL_RPATH "$ORIGIN"
  CXX_VISIBILITY_PRESET hidden)
target_compile_definitions(arcqk_petsc PRIVATE OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
target_include_directories(arcqk_petsc PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/lib/include>)
target_include_directories(arcqk_petsc PRIVATE ../src)  # for minimize/leg.hpp
# Its users have found PETSc in their own way.
target_link_libraries(arcqk_petsc PRIVATE arcqk_shared PkgConfig::ARCQK_PETSC)
target_link_options(arcqk_petsc PRIVATE
  "LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map")
