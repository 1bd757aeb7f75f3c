add_library(gcs_modem STATIC
    at/line.cpp
    at/queue.cpp
    driver.cpp
    mailbox.cpp
    pdu/address.cpp
    pdu/gsm7.cpp
    pdu/message.cpp
    pdu/pdu.cpp
    pdu/timestamp.cpp
    pdu/user_data.cpp
    serial_port.cpp
    setup.cpp
    submission.cpp)
target_link_libraries(gcs_modem PUBLIC gcs_common PRIVATE PkgConfig::serialport)
