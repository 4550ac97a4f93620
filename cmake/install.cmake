# What `cmake --install` leaves. No installed file names its prefix, so the tree can be moved.
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)
set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/arcqk)
set(pkgconfig_dir ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
set(module_dir ${CMAKE_INSTALL_INCLUDEDIR}/arcqk/fortran)

# Each part has a file of its own, so that a user needs only the dependencies of those asked for.
function(arcqk_install_part part target include_dir)
  install(TARGETS ${target} EXPORT arcqk-${part} INCLUDES DESTINATION ${include_dir})
  install(EXPORT arcqk-${part} NAMESPACE arcqk:: DESTINATION ${package_dir}
          FILE ${part}-targets.cmake)
endfunction()

function(arcqk_install_pkgconfig name requires cflags libs libs_private)
  set(here ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig)
  cmake_path(RELATIVE_PATH CMAKE_INSTALL_FULL_INCLUDEDIR BASE_DIRECTORY ${here}
             OUTPUT_VARIABLE to_includedir)
  cmake_path(RELATIVE_PATH CMAKE_INSTALL_PREFIX BASE_DIRECTORY ${here} OUTPUT_VARIABLE to_prefix)
  configure_file(cmake/arcqk.pc.in ${name}.pc @ONLY)
  install(FILES ${PROJECT_BINARY_DIR}/${name}.pc DESTINATION ${pkgconfig_dir})
endfunction()

install(DIRECTORY lib/include/arcqk TYPE INCLUDE)
arcqk_install_part(shared arcqk_shared ${CMAKE_INSTALL_INCLUDEDIR})
arcqk_install_part(static arcqk ${CMAKE_INSTALL_INCLUDEDIR})

list(TRANSFORM OpenMP_CXX_LIB_NAMES PREPEND -l OUTPUT_VARIABLE openmp_libs)
list(JOIN openmp_libs " " openmp_libs)
set(private_libs "-lcholmod -lscotch -lscotcherr -lhwy -ltbb ${openmp_libs} -lstdc++ -lm")
arcqk_install_pkgconfig(arcqk "" [[-I${includedir}]]
  [[-L${libdir} -Wl,-rpath,${libdir} -larcqk]] "${private_libs}")
# With both libraries in one folder, -larcqk always finds the shared one.
arcqk_install_pkgconfig(arcqk-static "" [[-I${includedir}]]
  "\${libdir}/libarcqk.a ${private_libs}" "")

if(with_mpi)
  arcqk_install_part(mpi arcqk_mpi ${CMAKE_INSTALL_INCLUDEDIR})
  arcqk_install_pkgconfig(arcqk-mpi arcqk "" [[-L${libdir} -larcqk_mpi]] "")
endif()

if(with_petsc)
  arcqk_install_part(petsc arcqk_petsc ${CMAKE_INSTALL_INCLUDEDIR})
  arcqk_install_pkgconfig(arcqk-petsc "arcqk petsc" "" [[-L${libdir} -larcqk_petsc]] "")
endif()

# A .mod file suits one compiler only; users of another compile the source.
install(DIRECTORY lib/fortran/ DESTINATION ${module_dir} FILES_MATCHING PATTERN *.f90 PATTERN *.inc)
if(with_fortran)
  arcqk_install_part(fortran arcqk_fortran ${module_dir})
  install(DIRECTORY ${PROJECT_BINARY_DIR}/lib/fortran/modules/ DESTINATION ${module_dir})
  arcqk_install_pkgconfig(arcqk-fortran arcqk [[-I${includedir}/arcqk/fortran]]
    [[-L${libdir} -larcqk_fortran]] "")
endif()

configure_file(cmake/arcqk-config.cmake.in arcqk-config.cmake @ONLY)
write_basic_package_version_file(arcqk-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${PROJECT_BINARY_DIR}/arcqk-config.cmake
              ${PROJECT_BINARY_DIR}/arcqk-config-version.cmake
              third_party/cmake/FindCHOLMOD.cmake third_party/cmake/FindScotch.cmake
        DESTINATION ${package_dir})

if(TARGET arcqk_program)
  install(TARGETS arcqk_program)
  # These are compiled into the program, and their licences ask that their notices go with it.
  foreach(package libamplsolver-dev libcli11-dev nlohmann-json3-dev)
    install(FILES /usr/share/doc/${package}/copyright
            DESTINATION ${CMAKE_INSTALL_DOCDIR}/notices RENAME ${package} OPTIONAL)
  endforeach()
endif()
install(FILES README.md TYPE DOC OPTIONAL)
install(DIRECTORY docs TYPE DOC OPTIONAL)
