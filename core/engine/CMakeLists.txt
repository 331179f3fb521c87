option(BCI_EMULATE_AVX512 "Run the AVX-512 kernels' code, at its full width, on AVX2: for tests on other processors" OFF)

bci_require_modules(CJSON libcjson>=1.7.13)
bci_require_modules(FFTW fftw3f>=3.3)

# The engine calls nothing of its host's, so no exception unwinds through it; debuggers use the debug information.
# Without those tables and its unused functions, it stays under 500 kB.
if(NOT BCI_SANITIZE)
    add_compile_options(-fno-asynchronous-unwind-tables -fno-unwind-tables -ffunction-sections)
endif()

bci_sources(sources . ../base decoding dsp guard matrices network stages words)
add_library(bci-engine STATIC ${sources} "${CMAKE_CURRENT_SOURCE_DIR}/kernels/kernels.c")
bci_table(bci-engine stage_type stage core/engine/stage.h)
target_include_directories(bci-engine PUBLIC "${PROJECT_SOURCE_DIR}/include" "${PROJECT_SOURCE_DIR}")
target_link_libraries(bci-engine PUBLIC PkgConfig::CJSON PkgConfig::FFTW Threads::Threads m)

# Compiles the kernel families SOURCES once for each level, into TARGET.
function(bci_kernels target)
    set(levels portable)
    if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
        list(APPEND levels avx2 avx512)
    endif()
    set(avx2 -DLEVEL_AVX2 -mavx2 -mfma)
    set(avx512 -DLEVEL_AVX512 -mavx512f -mfma)
    if(BCI_EMULATE_AVX512)
        set(avx512 -DLEVEL_AVX512 -mavx2 -Wno-psabi)
    endif()
    foreach(level IN LISTS levels)
        add_library(${target}-${level} OBJECT ${ARGN})
        target_compile_options(${target}-${level} PRIVATE ${${level}})
        target_include_directories(${target}-${level} PRIVATE "${PROJECT_SOURCE_DIR}")
        target_sources(${target} PRIVATE $<TARGET_OBJECTS:${target}-${level}>)
    endforeach()
endfunction()

bci_sources(families kernels)
list(FILTER families EXCLUDE REGEX "/kernels\\.c$")
bci_kernels(bci-engine ${families})
if(BCI_EMULATE_AVX512)
    set_source_files_properties(kernels/kernels.c PROPERTIES COMPILE_DEFINITIONS BCI_EMULATE_AVX512)
endif()
