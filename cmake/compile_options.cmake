# Gives one of the project's own targets its language level and warnings. Nothing reaches a host.
function(arcqk_compile_options target)
  target_compile_features(${target} PRIVATE cxx_std_20)
  set_target_properties(${target} PROPERTIES CXX_EXTENSIONS OFF C_STANDARD 99 C_EXTENSIONS OFF
    UNITY_BUILD_BATCH_SIZE 0)
  target_compile_options(${target} PRIVATE
    $<$<COMPILE_LANGUAGE:C,CXX>:-Wall -Wextra -Wpedantic>
    # In a unity build, one file's constants would shadow the variables of the next.
    $<$<AND:$<COMPILE_LANGUAGE:C,CXX>,$<NOT:$<BOOL:${CMAKE_UNITY_BUILD}>>>:-Wshadow>
    # A callback takes every argument of its interface, needed or not.
    $<$<COMPILE_LANG_AND_ID:Fortran,GNU>:-std=f2018 -Wall -Wno-unused-dummy-argument>
    $<$<BOOL:${ARCQK_WARNINGS_AS_ERRORS}>:-Werror>)
endfunction()
