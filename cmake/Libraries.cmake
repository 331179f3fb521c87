# The libraries that users link. They expose what the public headers declare, and nothing else. The programs and tests use
# more than that, and so link the internal archives.
set(BCI_HEADERS_engine library.h engine.h)
set(BCI_HEADERS_toolkit library.h dataset.h experiment.h)

# Sets OUT to the functions that the headers of library NAME declare.
function(bci_public_functions out name)
    set(functions "")
    foreach(header IN LISTS BCI_HEADERS_${name})
        set(path "${PROJECT_SOURCE_DIR}/include/bci/${header}")
        set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${path}")
        file(READ "${path}" text)
        string(REGEX MATCHALL "\nBCI_API [^(]*" declarations "${text}")
        list(TRANSFORM declarations REPLACE "^.*[ *]" "")
        list(APPEND functions ${declarations})
    endforeach()
    set(${out} ${functions} PARENT_SCOPE)
endfunction()

# Makes libbci-NAME.a from the internal ARCHIVES. What its public functions need is linked into one object, whose other
# symbols are then made local, so that they cannot clash with the user's.
function(bci_static name)
    bci_public_functions(functions ${name})
    list(TRANSFORM functions PREPEND "-Wl,-u," OUTPUT_VARIABLE wanted)
    list(TRANSFORM functions PREPEND "--keep-global-symbol=" OUTPUT_VARIABLE kept)
    list(TRANSFORM ARGN REPLACE ".+" "$<TARGET_FILE:\\0>" OUTPUT_VARIABLE archives)
    set_target_properties(bci-${name} PROPERTIES OUTPUT_NAME bci-${name}-internal)
    set(object "${PROJECT_BINARY_DIR}/bci-${name}.o")
    set(library "${CMAKE_ARCHIVE_OUTPUT_DIRECTORY}/libbci-${name}.a")
    # Common symbols and section groups, which sanitizers add, must be resolved before they can be local. The functions
    # of library.h are weak, so that a program can link both libraries.
    add_custom_command(
        OUTPUT "${library}"
        COMMAND ${CMAKE_C_COMPILER} -r -nostdlib -Wl,-d,--force-group-allocation ${wanted} ${archives} -o "${object}"
        COMMAND ${CMAKE_OBJCOPY} ${kept} --weaken-symbol=bci_version --weaken-symbol=bci_free "${object}"
        COMMAND ${CMAKE_COMMAND} -E remove "${library}"
        COMMAND ${CMAKE_AR} rcs "${library}" "${object}"
        DEPENDS ${ARGN}
        COMMENT "Linking libbci-${name}.a"
        VERBATIM)
    add_custom_target(${name}-static ALL DEPENDS "${library}")
endfunction()

bci_static(engine bci-engine)
if(BCI_TOOLKIT)
    bci_static(toolkit bci-toolkit bci-core bci-engine)
endif()
