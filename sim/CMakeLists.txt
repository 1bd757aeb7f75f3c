add_library(gcs_virtual_modem STATIC
    modem/arrivals.cpp
    modem/message_stores.cpp
    modem/odd_pdus.cpp
    modem/quirks.cpp
    modem/radio.cpp
    modem/sim_card.cpp
    modem/terminal.cpp
    modem/transmitter.cpp
    modem/ussd_service.cpp
    modem/virtual_modem.cpp)
target_link_libraries(gcs_virtual_modem PUBLIC gcs_modem)

add_library(gcs_sim STATIC
    carrier/carrier.cpp
    carrier/pty.cpp
    carrier/sms_centre.cpp
    ground/field.cpp
    ground/map.cpp
    ground/survey.cpp
    money/bad_networks.cpp
    money/cost_table.cpp
    money/costs.cpp
    money/nearby_costs.cpp
    money/plan.cpp
    money/settled_group.cpp
    money/strict_costs.cpp
    overlay/deployment.cpp
    overlay/figures.cpp
    overlay/testbed.cpp
    soak/bad_spells.cpp
    soak/deliveries.cpp
    soak/gateway_auditor.cpp
    soak/gateway_mischief.cpp
    soak/mischief.cpp
    soak/nearby_auditor.cpp
    soak/nearby_mischief.cpp
    soak/nearby_soak.cpp
    soak/open_deliveries.cpp
    soak/open_mischief.cpp
    soak/soak.cpp
    soak/strict_deliveries.cpp
    soak/strict_mischief.cpp
    virtual_time/chart.cpp
    virtual_time/gateway_narrator.cpp
    virtual_time/internet.cpp
    virtual_time/network.cpp
    virtual_time/scenario.cpp
    virtual_time/site.cpp
    virtual_time/strict_narrator.cpp
    virtual_time/trace.cpp
    virtual_time/world.cpp
    # Last, since their using-directives reach the files that follow them in a batch.
    soak/auditor.cpp
    soak/strict_auditor.cpp
    soak/strict_outcome.cpp
    virtual_time/narrator.cpp)
target_link_libraries(gcs_sim PUBLIC gcs_virtual_modem gcs_protocol PRIVATE nlohmann_json::nlohmann_json)

add_executable(gcs-sim main.cpp)
target_link_libraries(gcs-sim PRIVATE gcs_sim CLI11::CLI11)
install(TARGETS gcs-sim)

# Their using-directives clash with those of the others.
set_source_files_properties(virtual_time/gateway_narrator.cpp virtual_time/strict_narrator.cpp
    PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
