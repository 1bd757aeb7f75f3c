// Makes a pty pass for a serial port, so that the real libserialport can be tested without one.
// The library wants an entry in sysfs, which it looks up with lstat and readlink, and modem lines.
// These functions stand in for the C library's. They avoid its headers, whose declarations they
// would have to match on each architecture.

#include <asm/ioctls.h>
#include <dlfcn.h>

#include <cerrno>
#include <cstdarg>
#include <cstddef>
#include <string_view>

namespace {

template <class Result, class... Arguments>
Result call_real(const char* name, Arguments... arguments) {
    return reinterpret_cast<Result (*)(Arguments...)>(::dlsym(RTLD_NEXT, name))(arguments...);
}

/// Any link will do whose target names neither USB nor Bluetooth.
const char* redirect(const char* path) {
    return std::string_view(path).starts_with("/sys/class/tty/pts/") ? "/proc/self" : path;
}

} // namespace

extern "C" {

int lstat(const char* path, void* status) {
    return call_real<int>("lstat", redirect(path), status);
}

int lstat64(const char* path, void* status) {
    return call_real<int>("lstat64", redirect(path), status);
}

/// What a library that was built against an older C library calls.
int __lxstat(int, const char* path, void* status) {
    return lstat(path, status);
}

int __lxstat64(int, const char* path, void* status) {
    return lstat64(path, status);
}

std::ptrdiff_t readlink(const char* path, char* target, std::size_t size) {
    return call_real<std::ptrdiff_t>("readlink", redirect(path), target, size);
}

int ioctl(int descriptor, unsigned long request, ...) { // NOLINT(cert-dcl50-cpp): C's signature.
    std::va_list rest;
    va_start(rest, request);
    void* const argument = va_arg(rest, void*);
    va_end(rest);
    const int result = call_real<int>("ioctl", descriptor, request, argument);
    const bool modem_lines = request == TIOCMGET || request == TIOCMBIS || request == TIOCMBIC;
    return result < 0 && errno == ENOTTY && modem_lines ? 0 : result;
}
}
