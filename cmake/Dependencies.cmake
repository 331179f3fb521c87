# Checks of the compiler and the libraries. Each folder's CMakeLists.txt names the libraries that it needs.
include(CheckCSourceCompiles)
find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)

function(bci_require_version name found oldest)
    if(found VERSION_LESS oldest)
        message(FATAL_ERROR "${name} ${found} is too old: install ${oldest} or later. Debian 12 and 13 have all we need.")
    endif()
endfunction()

function(bci_missing name)
    message(FATAL_ERROR "${name} is missing: install it with its headers. On Debian and Ubuntu, ./run build does that.")
endfunction()

# Makes the target PkgConfig::PREFIX from pkg-config's modules, each given as NAME>=VERSION.
function(bci_require_modules prefix)
    foreach(module IN LISTS ARGN)
        string(REGEX MATCH "^(.+)>=(.+)$" module "${module}")
        set(name ${CMAKE_MATCH_1})
        set(oldest ${CMAKE_MATCH_2})
        pkg_check_modules(MODULE_${name} QUIET ${name})
        if(NOT MODULE_${name}_FOUND)
            bci_missing(${name})
        endif()
        unset(MODULE_${name}_FOUND CACHE) # so that the next run sees an upgrade
        bci_require_version(${name} "${MODULE_${name}_VERSION}" ${oldest})
        list(APPEND names ${name})
    endforeach()
    pkg_check_modules(${prefix} REQUIRED IMPORTED_TARGET GLOBAL ${names})
endfunction()

# Sets OUT to whether HEADER declares FUNCTION. Some of the toolkit's libraries tell their version in no other way.
function(bci_declares out header function)
    set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
    set(CMAKE_REQUIRED_INCLUDES ${TOOLKIT_INCLUDE_DIRS})
    set(CMAKE_REQUIRED_QUIET ON)
    unset(${out} CACHE) # the library may have been upgraded
    check_c_source_compiles("#include <${header}>\nint main(void) { (void)${function}; return 0; }" ${out})
endfunction()

function(bci_require_function name header function)
    if(NOT HAS_${function})
        bci_declares(HAS_${function} ${header} ${function})
    endif()
    if(NOT HAS_${function})
        message(FATAL_ERROR "${header} is missing, or too old to have ${function}(): install a current ${name}, with its headers.")
    endif()
endfunction()

# Sets NAME_LIBRARY for a library that pkg-config does not know. Its HEADER must declare FUNCTION.
function(bci_require_library name header function)
    find_library(${name}_LIBRARY ${name})
    if(NOT ${name}_LIBRARY)
        bci_missing(lib${name})
    endif()
    bci_require_function(lib${name} ${header} ${function})
endfunction()

if(CMAKE_C_COMPILER_ID STREQUAL GNU)
    bci_require_version(GCC ${CMAKE_C_COMPILER_VERSION} 9) # for __builtin_convertvector
elseif(CMAKE_C_COMPILER_ID STREQUAL Clang)
    bci_require_version(Clang ${CMAKE_C_COMPILER_VERSION} 10)
else()
    message(WARNING "The compiler is ${CMAKE_C_COMPILER_ID}, but only GCC and Clang are tested.")
endif()
