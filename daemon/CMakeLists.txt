add_library(gcs_daemon STATIC)
add_sources(gcs_daemon LAST event_forms.cpp json_forms.cpp)
embed_api_description(gcs_daemon ${PROJECT_SOURCE_DIR}/docs/openrpc.json)
target_link_libraries(gcs_daemon
    PUBLIC gcs_modem gcs_protocol nlohmann_json::nlohmann_json PkgConfig::systemd
    PRIVATE PkgConfig::gps PkgConfig::sodium PkgConfig::sqlite ${CMAKE_DL_LIBS})
target_include_directories(gcs_daemon SYSTEM PRIVATE ${corosync_INCLUDE_DIRS})

add_executable(gcsd main.cpp)
target_link_libraries(gcsd PRIVATE gcs_daemon CLI11::CLI11)
install(TARGETS gcsd)
