// Preloaded into a daemon, this shifts its wall clock by the seconds in the file that
// CLOCK_SHIFT_FILE names. libfaketime will not do: it shifts sd-event's boot-time timers as well.

#include <fcntl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <array>
#include <cstdlib>
#include <ctime>

namespace {

long shift() {
    std::array<char, 32> digits{};
    const char* path = std::getenv("CLOCK_SHIFT_FILE");
    const int file = path != nullptr ? ::open(path, O_RDONLY | O_CLOEXEC) : -1;
    if (file < 0) {
        return 0;
    }
    const bool has_digits = ::read(file, digits.data(), digits.size() - 1) > 0;
    ::close(file);
    return has_digits ? std::strtol(digits.data(), nullptr, 10) : 0;
}

} // namespace

// Under another name in C++, since the C library's header declares it with reserved ones.
extern "C" int shifted_clock_gettime(clockid_t clock, timespec* time) asm("clock_gettime");

int shifted_clock_gettime(clockid_t clock, timespec* time) {
    const auto result = static_cast<int>(::syscall(SYS_clock_gettime, clock, time));
    if (result == 0 && clock == CLOCK_REALTIME) {
        time->tv_sec += shift();
    }
    return result;
}
