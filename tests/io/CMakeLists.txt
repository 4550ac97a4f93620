if(TARGET arcqk_io)
  find_package(ZLIB REQUIRED)
  arcqk_add_tests(io arcqk_io ZLIB::ZLIB)
endif()
