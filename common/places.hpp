#pragma once

// Where things are, unless the user says otherwise. The systemd units name the same.

namespace gcs {

inline constexpr const char* default_config_path = "/etc/gcsd/gcsd.conf";
inline constexpr const char* default_socket_path = "/run/gcsd/gcsd.sock";

} // namespace gcs
