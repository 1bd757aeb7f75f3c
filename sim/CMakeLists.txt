add_library(gcs_sim STATIC
    carrier/carrier.cpp
    carrier/message_stores.cpp
    carrier/pty.cpp
    carrier/sms_centre.cpp
    carrier/virtual_modem.cpp)
target_link_libraries(gcs_sim PUBLIC gcs_modem gcs_protocol PRIVATE nlohmann_json::nlohmann_json)

add_executable(gcs-sim main.cpp)
target_link_libraries(gcs-sim PRIVATE gcs_sim CLI11::CLI11)
install(TARGETS gcs-sim)
