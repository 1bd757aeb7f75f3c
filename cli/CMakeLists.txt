add_executable(gcsctl client.cpp commands.cpp display.cpp main.cpp terminal.cpp)
target_link_libraries(gcsctl PRIVATE gcs_common CLI11::CLI11 nlohmann_json::nlohmann_json)
install(TARGETS gcsctl)
