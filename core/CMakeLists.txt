pkg_check_modules(EXPAT REQUIRED IMPORTED_TARGET GLOBAL expat)

# What both programs share beside the engine, which has its own library.
bci_sources(sources os signal signal/text signal/xdf)
add_library(bci-core STATIC ${sources})
target_link_libraries(bci-core PUBLIC bci-engine PkgConfig::EXPAT Threads::Threads)
