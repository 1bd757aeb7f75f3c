add_library(gcs_modem STATIC)
add_sources(gcs_modem)
target_link_libraries(gcs_modem PUBLIC gcs_common PRIVATE PkgConfig::serialport PkgConfig::systemd)
