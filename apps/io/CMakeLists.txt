find_package(ZLIB REQUIRED)
find_package(LibArchive REQUIRED)
arcqk_add_app_library(arcqk_io ZLIB::ZLIB LibArchive::LibArchive)
