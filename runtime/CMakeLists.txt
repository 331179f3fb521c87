bci_sources(sources links loop)
add_library(bci-live STATIC ${sources})
target_link_libraries(bci-live PUBLIC bci-core)

# Each folder adds its files, and the libraries that it finds.
foreach(folder sources sinks console)
    include(${folder}/CMakeLists.txt )
endforeach()
bci_table(bci-live source_type source runtime/loop/source.h)
bci_table(bci-live sink_type sink runtime/loop/sink.h)

bci_sources(sources cli)
list(FILTER sources EXCLUDE REGEX "/main\\.c$")
target_sources(bci-live PRIVATE ${sources})
add_executable(bci-runtime cli/main.c)
target_link_libraries(bci-runtime PRIVATE bci-live)
