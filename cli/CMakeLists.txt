add_executable(gcsctl)
add_sources(gcsctl LAST main.cpp)
# The modem library is for setup and doctor, which have to work before the daemon does.
target_link_libraries(gcsctl PRIVATE gcs_common gcs_modem CLI11::CLI11 nlohmann_json::nlohmann_json
    ${csv_library} PkgConfig::edit)
install(TARGETS gcsctl)
