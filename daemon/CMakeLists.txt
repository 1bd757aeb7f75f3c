add_library(gcs_daemon STATIC
    api/backup_methods.cpp
    api/cluster_diversions.cpp
    api/cluster_methods.cpp
    api/connection.cpp
    api/event_methods.cpp
    api/gateway_methods.cpp
    api/group_methods.cpp
    api/link_methods.cpp
    api/message_methods.cpp
    api/node_methods.cpp
    api/parameters.cpp
    api/position_methods.cpp
    api/rpc.cpp
    api/server.cpp
    api/store_methods.cpp
    cluster/cluster_core.cpp
    cluster/corosync.cpp
    cluster/corosync_link.cpp
    config/cluster_section.cpp
    config/config.cpp
    config/gateway_section.cpp
    config/ip_section.cpp
    config/keys.cpp
    config/modem_section.cpp
    config/nearby_section.cpp
    engine.cpp
    event_loop.cpp
    link/beacon.cpp
    link/breaker.cpp
    link/budget.cpp
    link/encoding.cpp
    link/expiries.cpp
    link/ip_link.cpp
    link/link_forms.cpp
    link/modem.cpp
    link/outcomes.cpp
    link/phone_post.cpp
    link/port.cpp
    link/receiver.cpp
    link/routing.cpp
    link/sender.cpp
    link/sms_link.cpp
    link/udp_socket.cpp
    log.cpp
    position/gpsd.cpp
    service.cpp
    store/backup.cpp
    store/carry_over.cpp
    store/clock.cpp
    store/database.cpp
    store/event_log.cpp
    store/inbox.cpp
    store/member_lists.cpp
    store/migration.cpp
    store/modem_records.cpp
    store/outbox.cpp
    store/seal.cpp
    store/state_directory.cpp
    store/store.cpp
    store/usage.cpp
    sweeper.cpp
    # Last, since their using-directives reach the files that follow them in a batch.
    event_forms.cpp
    json_forms.cpp)
embed_api_description(gcs_daemon ${PROJECT_SOURCE_DIR}/docs/openrpc.json)
target_link_libraries(gcs_daemon
    PUBLIC gcs_modem gcs_protocol nlohmann_json::nlohmann_json PkgConfig::systemd
    PRIVATE PkgConfig::gps PkgConfig::sodium PkgConfig::sqlite ${CMAKE_DL_LIBS})
target_include_directories(gcs_daemon SYSTEM PRIVATE ${corosync_INCLUDE_DIRS})

add_executable(gcsd main.cpp)
target_link_libraries(gcsd PRIVATE gcs_daemon CLI11::CLI11)
install(TARGETS gcsd)
