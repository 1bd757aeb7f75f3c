#pragma once

// The default paths of the configuration and the socket. The systemd units must agree with them.

namespace gcs {

inline constexpr const char* default_config_path = "/etc/gcsd/gcsd.conf";
inline constexpr const char* default_socket_path = "/run/gcsd/gcsd.sock";

} // namespace gcs
