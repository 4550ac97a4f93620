find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)
arcqk_add_app_library(arcqk_cli arcqk_io)
target_link_libraries(arcqk_cli PRIVATE CLI11::CLI11 nlohmann_json::nlohmann_json)
target_include_directories(arcqk_cli PRIVATE ${PROJECT_SOURCE_DIR}/lib/src)  # for base/spelling.hpp
# Nothing here is hot, and optimising the two header libraries in full doubles the build time.
target_compile_options(arcqk_cli PRIVATE $<$<NOT:$<CONFIG:Debug>>:-O1>)
