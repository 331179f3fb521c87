pkg_check_modules(TOOLKIT REQUIRED IMPORTED_TARGET GLOBAL hdf5 matio zlib libcrypto libcurl openblas lapacke)
foreach(library svm linear lbfgs edf)
    find_library(${library}_LIBRARY ${library})
    if(NOT ${library}_LIBRARY)
        message(FATAL_ERROR "lib${library} is missing; ./run build installs it")
    endif()
    list(APPEND libraries ${${library}_LIBRARY})
endforeach()

bci_sources(sources data/files data/hdf5 data/labels data/formats data/dataset data/recipes data/corpus data/inspect
            learn learn/nn learn/rl learn/fit plan plan/shorthands
            evaluate/splits evaluate/metrics evaluate/fold evaluate/tasks evaluate/audit evaluate/study
            report report/charts report/view run sim sim/devices)
add_library(bci-toolkit STATIC ${sources})
bci_table(bci-toolkit reader reader toolkit/data/formats/reader.h)
bci_table(bci-toolkit fitter fitter toolkit/learn/fitter.h)
bci_table(bci-toolkit shorthand shorthand toolkit/plan/shorthand.h)
bci_table(bci-toolkit emulator emulator toolkit/sim/devices/emulate.h)
bci_table(bci-toolkit closed_task closed_task toolkit/evaluate/tasks/task.h)
bci_sources(families data/kernels learn/kernels)
if(families)
    bci_kernels(bci-toolkit ${families})
endif()
target_link_libraries(bci-toolkit PUBLIC bci-core PkgConfig::TOOLKIT ${libraries})

bci_sources(sources cli)
add_executable(bci ${sources})
bci_table(bci command command toolkit/cli/command.h)
target_link_libraries(bci PRIVATE bci-toolkit)

# What a program preloads to see an emulated Emotiv dongle.
pkg_check_modules(HIDAPI hidapi-hidraw)
if(HIDAPI_FOUND)
    add_library(bci-hidapi-stand-in MODULE sim/stand_in/hidapi.c)
    set_target_properties(bci-hidapi-stand-in PROPERTIES LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/lib/bci")
endif()
