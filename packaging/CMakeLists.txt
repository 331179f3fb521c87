# The shared libraries, what `cmake --install` puts where, and the Debian package. Nothing installed names its prefix, so
# the prefix may be chosen at install time, or moved.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)
set(home "${CMAKE_INSTALL_DATADIR}/bci")
set(package bci-runtime)
set(programs bci-runtime)
set(libraries libbci-engine)
if(BCI_TOOLKIT)
    set(package bci)
    list(APPEND programs bci)
    list(APPEND libraries libbci-toolkit)
endif()
set(docs "${CMAKE_INSTALL_DATADIR}/doc/${package}")

# Packed relocations take 30 KB off the engine, whose tables of settings are all pointers. They need glibc 2.36.
if(NOT CMAKE_CROSSCOMPILING)
    include(CheckCSourceRuns)
    set(CMAKE_REQUIRED_FLAGS -fPIE)
    set(CMAKE_REQUIRED_LINK_OPTIONS -pie LINKER:-z,pack-relative-relocs,--fatal-warnings)
    check_c_source_runs("int a, *volatile p = &a; int main(void) { return p != &a; }" BCI_PACKS_RELOCATIONS)
    if(BCI_PACKS_RELOCATIONS)
        add_link_options(LINKER:-z,pack-relative-relocs)
    endif()
endif()

# Makes libbci-NAME.so, and installs it with libbci-NAME.a (see cmake/Libraries.cmake) and their headers. A static link
# also needs STATIC_LIBS.
function(bci_shared name description static_libs)
    bci_public_functions(functions ${name})
    list(TRANSFORM BCI_HEADERS_${name} PREPEND "${PROJECT_SOURCE_DIR}/include/bci/" OUTPUT_VARIABLE headers)
    install(FILES ${headers} DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}/bci")
    install(FILES "${CMAKE_ARCHIVE_OUTPUT_DIRECTORY}/libbci-${name}.a" DESTINATION "${CMAKE_INSTALL_LIBDIR}")
    set(exports "${CMAKE_CURRENT_BINARY_DIR}/${name}.map")
    file(GENERATE OUTPUT "${exports}" CONTENT "{ global: ${functions}; local: *; };\n")

    add_library(${name} SHARED $<TARGET_OBJECTS:bci-${name}>)
    target_link_options(${name} PRIVATE LINKER:--gc-sections)
    target_link_libraries(${name} PRIVATE bci-${name})
    target_link_options(${name} PRIVATE "LINKER:--version-script=${exports}" LINKER:--no-undefined)
    list(TRANSFORM functions PREPEND "LINKER:-u," OUTPUT_VARIABLE wanted)
    target_link_options(${name} PRIVATE ${wanted})
    set_target_properties(${name} PROPERTIES OUTPUT_NAME bci-${name} LINK_DEPENDS "${exports}"
                                             VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
    install(TARGETS ${name} EXPORT bci LIBRARY INCLUDES DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")

    file(RELATIVE_PATH includes "${CMAKE_INSTALL_FULL_LIBDIR}" "${CMAKE_INSTALL_FULL_INCLUDEDIR}")
    configure_file(library.pc.in bci-${name}.pc @ONLY)
    install(FILES "${CMAKE_CURRENT_BINARY_DIR}/bci-${name}.pc" DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig")
endfunction()

install(TARGETS ${programs} RUNTIME)
install(FILES ../include/bci/error.h DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}/bci")
# Sets OUT to flags for the libraries at PATHS, with no folder where the linker needs none: Debian allows no folder of one
# architecture in our .pc files. Its HDF5 lies in a folder of its own, but also in the usual one under its real name.
function(bci_link_flags out)
    set(flags "")
    foreach(path IN LISTS ARGN)
        get_filename_component(real "${path}" REALPATH)
        set(flag "${path}")
        foreach(file "${real}" "${path}")
            get_filename_component(name "${file}" NAME_WE)
            foreach(folder IN LISTS CMAKE_C_IMPLICIT_LINK_DIRECTORIES)
                if(EXISTS "${folder}/${name}.so")
                    string(REGEX REPLACE "^lib" "-l" flag "${name}")
                endif()
            endforeach()
        endforeach()
        string(APPEND flags " ${flag}")
    endforeach()
    set(${out} "${flags}" PARENT_SCOPE)
endfunction()

bci_shared(engine "Runs a model file on brain and muscle signals" "-lcjson -lfftw3f -lm")
if(BCI_TOOLKIT)
    get_target_property(needed PkgConfig::TOOLKIT INTERFACE_LINK_LIBRARIES)
    bci_link_flags(flags ${needed})
    bci_shared(toolkit "Reads data sets of brain and muscle signals, and runs experiments"
               "${flags} -lsvm -llinear -llbfgs -ledf -lexpat -lcjson -lfftw3f -lm -pthread")
    target_link_options(toolkit PRIVATE LINKER:-z,nodelete) # its exit handler closes HDF5, which dlclose must not
endif()
if(TARGET bci-hidapi-stand-in)
    install(TARGETS bci-hidapi-stand-in DESTINATION lib/bci) # where bci emulate looks, whatever the library folder
endif()

write_basic_package_version_file(bci-config-version.cmake COMPATIBILITY SameMajorVersion)
install(EXPORT bci NAMESPACE bci:: FILE bci-config.cmake DESTINATION "${CMAKE_INSTALL_LIBDIR}/cmake/bci")
install(FILES "${CMAKE_CURRENT_BINARY_DIR}/bci-config-version.cmake" DESTINATION "${CMAKE_INSTALL_LIBDIR}/cmake/bci")

# The manual pages are made from the programs' help, so a cross-build has them only if it has an emulator.
foreach(program IN LISTS programs)
    install(FILES completion.bash DESTINATION "${CMAKE_INSTALL_DATADIR}/bash-completion/completions" RENAME ${program})
    if(CMAKE_CROSSCOMPILING AND NOT CMAKE_CROSSCOMPILING_EMULATOR)
        continue()
    endif()
    add_custom_command(
        OUTPUT man/${program}.1.gz
        COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/write-manual" man ${PROJECT_VERSION} ${CMAKE_CROSSCOMPILING_EMULATOR}
                $<TARGET_FILE:${program}>
        DEPENDS ${program} write-manual manual.awk
        COMMENT "Writing the manual pages of ${program}"
        VERBATIM)
    add_custom_target(${program}-manual ALL DEPENDS man/${program}.1.gz)
endforeach()
install(DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}/man/" DESTINATION "${CMAKE_INSTALL_MANDIR}/man1" OPTIONAL)
install(FILES udev/70-bci.rules DESTINATION lib/udev/rules.d)

# These lie side by side as in the source tree, since they refer to each other by relative paths.
set(folders docs examples protocols models)
if(BCI_TOOLKIT)
    list(APPEND folders datasets experiments demos)
endif()
foreach(folder IN LISTS folders)
    file(GLOB_RECURSE files CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}/${folder}/*")
    list(FILTER files EXCLUDE REGEX "/(__pycache__/|build/|out/|\\.)")
    foreach(file IN LISTS files)
        # Modes are set, not copied, so that the umask of the checkout does not matter.
        file(READ "../${file}" start LIMIT 2 HEX)
        set(kind FILES)
        if(start STREQUAL "2321") # "#!"
            set(kind PROGRAMS)
        endif()
        get_filename_component(place "${file}" DIRECTORY)
        install(${kind} "../${file}" DESTINATION "${home}/${place}")
    endforeach()
endforeach()
install(FILES ../README.md DESTINATION "${home}")
foreach(name README.md docs)
    file(CREATE_LINK "../../bci/${name}" "${CMAKE_CURRENT_BINARY_DIR}/${name}" SYMBOLIC)
    install(FILES "${CMAKE_CURRENT_BINARY_DIR}/${name}" DESTINATION "${docs}")
endforeach()
install(FILES copyright DESTINATION "${docs}")
if(BCI_TOOLKIT)
    install(FILES /usr/share/doc/libxxhash-dev/copyright DESTINATION "${docs}" RENAME copyright.xxhash OPTIONAL)
endif()

include(Debian.cmake)
