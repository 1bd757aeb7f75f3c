add_executable(gcsctl
    client.cpp
    commands.cpp
    diagnosis.cpp
    display.cpp
    doctor.cpp
    main.cpp
    modem_display.cpp
    setup.cpp
    terminal.cpp)
# The modem library is for setup and doctor, which have to work before the daemon does.
target_link_libraries(gcsctl PRIVATE gcs_common gcs_modem CLI11::CLI11 nlohmann_json::nlohmann_json)
install(TARGETS gcsctl)
