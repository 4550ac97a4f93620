# A user's project in one language, which builds the program SOURCE on the installed package.
cmake_minimum_required(VERSION 3.22)
project(consumer ${LANGUAGE})

find_package(arcqk REQUIRED COMPONENTS ${COMPONENTS})
list(TRANSFORM COMPONENTS PREPEND arcqk::)
add_executable(first ${SOURCE})
target_link_libraries(first PRIVATE arcqk::arcqk ${COMPONENTS})
