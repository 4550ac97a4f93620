arcqk_add_app_library(arcqk_cutest arcqk_problems ${CMAKE_DL_LIBS})
