arcqk_add_app_library(arcqk_problems arcqk_io)
# Honours "omp simd" without the OpenMP runtime.
target_compile_options(arcqk_problems PRIVATE -fopenmp-simd)
