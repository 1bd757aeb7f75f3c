add_library(gcs_modem STATIC
    at/error.cpp
    at/line.cpp
    at/queue.cpp
    driver.cpp
    errands.cpp
    identity.cpp
    intake.cpp
    mailbox.cpp
    network.cpp
    pdu/address.cpp
    pdu/gsm7.cpp
    pdu/message.cpp
    pdu/pdu.cpp
    pdu/timestamp.cpp
    pdu/user_data.cpp
    port/probe.cpp
    port/serial_port.cpp
    port/usb.cpp
    recovery.cpp
    setup.cpp
    sim_lock.cpp
    submission.cpp
    ussd.cpp)
target_link_libraries(gcs_modem PUBLIC gcs_common PRIVATE PkgConfig::serialport)
# Its headers are light, so there is little to gain.
set_target_properties(gcs_modem PROPERTIES UNITY_BUILD OFF)
