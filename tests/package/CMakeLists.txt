# The consumer tests build whole projects, so they stand apart, in run.sh.
add_test(NAME "package: the shared library exports the public symbols and no others"
  COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/exports.sh $<TARGET_FILE:arcqk_shared> $<TARGET_FILE:arcqk>
          ${PROJECT_SOURCE_DIR}/lib/include/arcqk libarcqk.so.${PROJECT_VERSION_MAJOR})
