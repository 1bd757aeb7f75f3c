#pragma once

#include "common/file_descriptor.hpp"

#include <sys/socket.h>
#include <sys/un.h>

#include <string>

namespace gcs {

inline constexpr std::size_t longest_socket_path = sizeof(sockaddr_un::sun_path) - 1;

/// Makes a stream socket and applies `attach`, which is ::bind or ::connect, to `path`.
/// On failure the result is empty and errno says why.
inline FileDescriptor open_unix_socket(const std::string& path, decltype(::connect)* attach,
                                       int flags = 0) {
    if (path.size() > longest_socket_path) {
        errno = ENAMETOOLONG;
        return {};
    }
    sockaddr_un address{.sun_family = AF_UNIX};
    path.copy(address.sun_path, path.size());
    FileDescriptor socket(::socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | flags, 0));
    if (!socket ||
        attach(socket.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0) {
        return {};
    }
    return socket;
}

} // namespace gcs
