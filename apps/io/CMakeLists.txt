find_package(ZLIB REQUIRED)
arcqk_add_app_library(arcqk_io ZLIB::ZLIB)
