find_package(TBB REQUIRED)
find_package(OpenMP REQUIRED COMPONENTS CXX)
find_package(hwy 1.0 REQUIRED)
find_package(CHOLMOD REQUIRED)
find_package(Scotch REQUIRED)
set(dependencies TBB::tbb OpenMP::OpenMP_CXX hwy::hwy SuiteSparse::CHOLMOD arcqk_scotch)

# Compiled once, for both the static and the shared library.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp)
add_library(arcqk_objects OBJECT ${sources})
arcqk_compile_options(arcqk_objects)
set_target_properties(arcqk_objects PROPERTIES
  POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
# A host's -ffast-math would remove the tests for NaN and reorder the sums.
if(CMAKE_CXX_FLAGS MATCHES "fast|math" OR NOT PROJECT_IS_TOP_LEVEL)
  target_compile_options(arcqk_objects PRIVATE -fno-fast-math)
endif()
# Nothing reads errno after a root, or the flags of exceptions, and both keep loops from vectorising.
set_source_files_properties(src/operators/secant_diagonal.cpp PROPERTIES
  COMPILE_OPTIONS "-fno-math-errno;-fno-trapping-math")
target_compile_options(arcqk_objects PRIVATE $<$<CXX_COMPILER_ID:Clang>:-Wno-pass-failed>)
target_include_directories(arcqk_objects PRIVATE include src)
target_link_libraries(arcqk_objects PRIVATE ${dependencies})
set_source_files_properties(src/options/environment.cpp PROPERTIES
  COMPILE_DEFINITIONS ARCQK_VERSION="${PROJECT_VERSION}")

# With CMAKE_UNITY_BUILD, each folder is one unit, so its files must not repeat a name. Highway
# includes kernels.cpp anew for each instruction set, so that stays apart.
set_target_properties(arcqk_objects PROPERTIES UNITY_BUILD_MODE GROUP)
foreach(source IN LISTS sources)
  string(REGEX REPLACE ".*/([^/]+)/[^/]+$" "\\1" folder ${source})
  set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${folder})
endforeach()
set_source_files_properties(src/kernels/kernels.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

add_library(arcqk STATIC $<TARGET_OBJECTS:arcqk_objects>)
add_library(arcqk_shared SHARED $<TARGET_OBJECTS:arcqk_objects>)
foreach(library arcqk arcqk_shared)
  set_target_properties(${library} PROPERTIES
    OUTPUT_NAME arcqk EXPORT_NAME arcqk LINKER_LANGUAGE CXX)
  target_compile_features(${library} PUBLIC cxx_std_20)
  target_include_directories(${library} PUBLIC
    $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
  target_link_libraries(${library} PRIVATE ${dependencies})
endforeach()

set(export_list ${PROJECT_SOURCE_DIR}/cmake/exports.map)
set_target_properties(arcqk_shared PROPERTIES
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR} LINK_DEPENDS ${export_list})
# Idle worker threads outlive a solve, so a dlclose() must leave their code in place.
target_link_options(arcqk_shared PRIVATE "LINKER:--version-script=${export_list},-z,nodelete")

# Tests and benchmarks reach below the public interface, which only the static library allows.
# Whatever is built beside them links it too, so that no program holds two copies.
add_library(arcqk_internal INTERFACE)
target_include_directories(arcqk_internal INTERFACE src)
target_link_libraries(arcqk_internal INTERFACE arcqk SuiteSparse::CHOLMOD)

if(BUILD_SHARED_LIBS AND NOT ARCQK_BUILD_TESTS AND NOT ARCQK_BUILD_BENCHMARKS)
  add_library(arcqk::arcqk ALIAS arcqk_shared)
  set(other_library arcqk)
else()
  add_library(arcqk::arcqk ALIAS arcqk)
  set(other_library arcqk_shared)
endif()
# For programs that only include arcqk.h, whose C++ standard is then left alone.
add_library(arcqk_c INTERFACE)
add_library(arcqk::c ALIAS arcqk_c)
target_include_directories(arcqk_c INTERFACE include)
target_link_libraries(arcqk_c INTERFACE $<LINK_ONLY:arcqk::arcqk>)

if(NOT ARCQK_INSTALL)
  set_target_properties(${other_library} PROPERTIES EXCLUDE_FROM_ALL ON)
endif()

# The components are thin and tied to one MPI or one Fortran compiler, so they are always static.
if(with_mpi)
  add_subdirectory(mpi)
endif()
if(with_fortran)
  add_subdirectory(fortran)
endif()

# These two are loaded at run time.
if(with_petsc)
  add_subdirectory(petsc)
endif()
if(with_python)
  add_subdirectory(python)
endif()
