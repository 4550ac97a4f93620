if(NOT TARGET arcqk_simulations)
  return()
endif()

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_library(arcqk_corpus STATIC ${sources})
arcqk_compile_options(arcqk_corpus)
# Formulas are only traced, and optimising that would take minutes.
target_compile_options(arcqk_corpus PRIVATE -O0)
target_include_directories(arcqk_corpus PUBLIC ..)
target_compile_definitions(arcqk_corpus PRIVATE ARCQK_DEFAULT_TEST_DATA="${default_test_data}")
target_link_libraries(arcqk_corpus PUBLIC arcqk_simulations)
