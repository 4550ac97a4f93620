# arcqk_bench with the peers in the same process, so that their repetitions can be interleaved.
add_executable(arcqk_bench_peers main.cpp cholmod.cpp)
arcqk_compile_options(arcqk_bench_peers)
find_package(CHOLMOD REQUIRED)
target_link_libraries(arcqk_bench_peers PRIVATE arcqk_bench_suite SuiteSparse::CHOLMOD)

# What we compile of the peers is compiled for this very processor.
include(CheckCXXCompilerFlag)
check_cxx_compiler_flag(-march=native ARCQK_HAS_MARCH_NATIVE)
function(arcqk_add_peer source definition)
  target_sources(arcqk_bench_peers PRIVATE ${source})
  target_compile_definitions(arcqk_bench_peers PRIVATE ${definition})
  target_link_libraries(arcqk_bench_peers PRIVATE ${ARGN})
  target_compile_options(arcqk_bench_peers PRIVATE $<$<CXX_COMPILER_ID:Clang>:-Wno-pass-failed>)
  set_source_files_properties(${source} PROPERTIES
    COMPILE_OPTIONS "-fopenmp-simd;$<$<BOOL:${ARCQK_HAS_MARCH_NATIVE}>:-march=native>")
endfunction()

find_package(Eigen3 QUIET NO_MODULE)
if(Eigen3_FOUND)
  arcqk_add_peer(eigen.cpp ARCQK_WITH_EIGEN Eigen3::Eigen)
endif()

if(PETSC_FOUND)
  arcqk_add_peer(petsc.cpp ARCQK_WITH_PETSC PkgConfig::PETSC)
endif()
