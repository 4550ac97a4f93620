# `cpack` makes a tarball and a Debian package. Set CPACK_PACKAGE_CONTACT when you publish one.
set(CPACK_GENERATOR TGZ DEB)
set(CPACK_PACKAGE_CONTACT "arcqk" CACHE STRING "The maintainer that the Debian package names")
set(CPACK_PACKAGE_VENDOR arcqk)
set(CPACK_PACKAGE_DESCRIPTION "The library, its headers and the arcqk program.")
set(CPACK_PACKAGE_FILE_NAME arcqk-${PROJECT_VERSION}-${CMAKE_SYSTEM_NAME}-${CMAKE_SYSTEM_PROCESSOR})
set(CPACK_STRIP_FILES ON)
set(CPACK_SOURCE_IGNORE_FILES /build/ "/[.]git/")

set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION math)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON) # Depends: the packages of the libraries really linked
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS_POLICY ">=")
# For the static library and the components.
set(CPACK_DEBIAN_PACKAGE_SUGGESTS
  "libtbb-dev, libhwy-dev, libsuitesparse-dev, libopenmpi-dev, gfortran")
include(CPack)
