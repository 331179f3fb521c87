bci_require_modules(EXPAT expat>=2.1)

# What both programs share beside the engine, which has its own library.
bci_sources(sources os signal signal/text signal/xdf)
add_library(bci-core STATIC ${sources})
target_link_libraries(bci-core PUBLIC bci-engine PkgConfig::EXPAT Threads::Threads ${CMAKE_DL_LIBS})
