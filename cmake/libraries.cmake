find_package(PkgConfig REQUIRED)
# Only its headers: gcsd loads the libraries if it is configured to use them.
pkg_check_modules(corosync REQUIRED libcmap libcpg libvotequorum)
pkg_check_modules(edit REQUIRED IMPORTED_TARGET libedit)
pkg_check_modules(gps REQUIRED IMPORTED_TARGET libgps)
pkg_check_modules(serialport REQUIRED IMPORTED_TARGET libserialport)
pkg_check_modules(sodium REQUIRED IMPORTED_TARGET libsodium)
pkg_check_modules(sqlite REQUIRED IMPORTED_TARGET sqlite3)
pkg_check_modules(systemd REQUIRED IMPORTED_TARGET libsystemd)
pkg_check_modules(utf8proc REQUIRED IMPORTED_TARGET libutf8proc)

find_package(CLI11 REQUIRED)
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(tl-expected REQUIRED)

# Debian ships these with no description for CMake or pkg-config.
find_library(csv_library csv REQUIRED)
find_library(phonenumber_library phonenumber REQUIRED)
# libphonenumber's headers call into it.
pkg_check_modules(protobuf REQUIRED IMPORTED_TARGET protobuf)
