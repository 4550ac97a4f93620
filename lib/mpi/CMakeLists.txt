add_library(arcqk_mpi STATIC reduction.c)
add_library(arcqk::mpi ALIAS arcqk_mpi)
arcqk_compile_options(arcqk_mpi)
set_target_properties(arcqk_mpi PROPERTIES EXPORT_NAME mpi POSITION_INDEPENDENT_CODE ON)
# The installed package finds MPI in whichever language its user has enabled.
target_link_libraries(arcqk_mpi PUBLIC arcqk::arcqk $<BUILD_INTERFACE:MPI::MPI_C>)
