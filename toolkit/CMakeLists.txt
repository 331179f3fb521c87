bci_require_modules(TOOLKIT hdf5>=1.10.3 matio>=1.5.17 zlib>=1.2 sndfile>=1.0.29 libarchive>=3.3 libcrypto>=1.1
                    libcurl>=7.58 openblas>=0.3 lapacke>=3.7)
bci_require_library(svm libsvm/svm.h svm_set_print_string_function)
bci_require_library(linear linear.h set_print_string_function)
bci_require_library(lbfgs lbfgs.h lbfgs_parameter_init)
bci_require_library(edf edflib.h edf_set_subsecond_starttime)
bci_require_function(xxHash xxhash.h XXH3_128bits_digest)
set(libraries ${svm_LIBRARY} ${linear_LIBRARY} ${lbfgs_LIBRARY} ${edf_LIBRARY})

bci_declares(EDFLIB_TAKES_MICROSECONDS edflib.h edfwrite_annotation_utf8_hr)
if(EDFLIB_TAKES_MICROSECONDS)
    set_source_files_properties(data/formats/write_edf.c PROPERTIES COMPILE_DEFINITIONS EDFLIB_TAKES_MICROSECONDS)
endif()

bci_sources(sources data/files data/hdf5 data/labels data/formats data/dataset data/recipes data/corpus data/inspect
            learn learn/nn learn/rl learn/fit plan plan/shorthands
            evaluate/splits evaluate/metrics evaluate/fold evaluate/tasks evaluate/audit evaluate/study evaluate/results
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
