find_package(TBB REQUIRED)
find_package(OpenMP REQUIRED COMPONENTS CXX)
find_package(hwy REQUIRED)
find_package(CHOLMOD REQUIRED)
set(dependencies TBB::tbb OpenMP::OpenMP_CXX hwy::hwy SuiteSparse::CHOLMOD)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp)
add_library(arcqk_objects OBJECT ${sources})
arcqk_compile_options(arcqk_objects)
set_target_properties(arcqk_objects PROPERTIES
  POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
target_include_directories(arcqk_objects PRIVATE include src)
target_link_libraries(arcqk_objects PRIVATE ${dependencies})
set_source_files_properties(src/solver/environment.cpp PROPERTIES
  COMPILE_DEFINITIONS ARCQK_VERSION="${PROJECT_VERSION}")

add_library(arcqk STATIC $<TARGET_OBJECTS:arcqk_objects>)
add_library(arcqk::arcqk ALIAS arcqk)
target_compile_features(arcqk PUBLIC cxx_std_20)
target_include_directories(arcqk PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
target_link_libraries(arcqk PRIVATE ${dependencies})

# For tests and benchmarks, which reach below the public interface.
add_library(arcqk_internal INTERFACE)
target_include_directories(arcqk_internal INTERFACE src)
target_link_libraries(arcqk_internal INTERFACE arcqk SuiteSparse::CHOLMOD)
