# Included from the folder above. A driver whose library is missing is still built, and says what to install.
foreach(name replay lsl brainflow wire serial cyton_codec cyton_board cyton cyton_wifi myo_codec myo emotiv)
    target_sources(bci-live PRIVATE "${CMAKE_CURRENT_LIST_DIR}/${name}.c")
endforeach()

pkg_check_modules(SERIALPORT IMPORTED_TARGET GLOBAL libserialport)
if(SERIALPORT_FOUND)
    target_compile_definitions(bci-live PRIVATE HAVE_SERIALPORT)
    target_link_libraries(bci-live PRIVATE PkgConfig::SERIALPORT)
endif()

pkg_check_modules(EMOTIV IMPORTED_TARGET GLOBAL hidapi-hidraw libcrypto)
if(EMOTIV_FOUND)
    target_sources(bci-live PRIVATE "${CMAKE_CURRENT_LIST_DIR}/emotiv_codec.c")
    target_compile_definitions(bci-live PRIVATE HAVE_EMOTIV)
    target_link_libraries(bci-live PRIVATE PkgConfig::EMOTIV)
endif()
