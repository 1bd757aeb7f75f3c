add_library(gcs_virtual_modem STATIC)
add_sources(gcs_virtual_modem FOLDERS modem)
target_link_libraries(gcs_virtual_modem PUBLIC gcs_modem)

add_library(gcs_sim STATIC)
add_sources(gcs_sim FOLDERS carrier ground money overlay soak virtual_time
    LAST soak/auditor.cpp soak/role_auditor.cpp soak/strict_auditor.cpp soak/strict_deliveries.cpp soak/strict_outcome.cpp
    soak/strict_record.cpp virtual_time/narrator.cpp)
target_link_libraries(gcs_sim PUBLIC gcs_virtual_modem gcs_protocol PRIVATE nlohmann_json::nlohmann_json)

add_executable(gcs-sim main.cpp)
target_link_libraries(gcs-sim PRIVATE gcs_sim CLI11::CLI11)
install(TARGETS gcs-sim)

# Their using-directives clash with those of the others.
set_source_files_properties(virtual_time/gateway_narrator.cpp virtual_time/strict_narrator.cpp
    PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
