# GCC 12 sees overlapping copies in "text" + std::string(...), where there are none.
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
  add_compile_options($<$<COMPILE_LANGUAGE:CXX>:-Wno-restrict>)
endif()

# arcqk_add_app_library(NAME [LIBRARY...]) makes a static library from the calling folder's
# sources. Its headers are included as "folder/file.hpp".
function(arcqk_add_app_library name)
  file(GLOB sources CONFIGURE_DEPENDS *.cpp)
  add_library(${name} STATIC ${sources})
  arcqk_compile_options(${name})
  target_include_directories(${name} PUBLIC ${PROJECT_SOURCE_DIR}/apps)
  target_link_libraries(${name} PUBLIC arcqk::arcqk ${ARGN})
endfunction()

file(GLOB parts CONFIGURE_DEPENDS */CMakeLists.txt)
foreach(part IN LISTS parts)
  cmake_path(GET part PARENT_PATH folder)
  add_subdirectory(${folder})
endforeach()
