if(NOT TARGET arcqk_io)
  return()
endif()

arcqk_add_benchmark(many_shifts many_shifts.cpp arcqk_io)
arcqk_add_benchmark(stability_table stability_table.cpp arcqk_io)
