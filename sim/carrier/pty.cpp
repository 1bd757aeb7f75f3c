#include "sim/carrier/pty.hpp"

#include <fcntl.h>
#include <termios.h>

#include <array>
#include <cstdlib>

namespace gcs::sim {
namespace {

constexpr std::size_t most_unwritten = std::size_t{1} << 20;

} // namespace

Pty::Pty(std::filesystem::path link)
    : link_(std::move(link)), master_(::posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC)) {
    std::array<char, 64> name{};
    if (!master_ || ::unlockpt(master_.get()) != 0 ||
        ::ptsname_r(master_.get(), name.data(), name.size()) != 0) {
        throw_last_error("cannot make a pty");
    }
    slave_ = FileDescriptor(::open(name.data(), O_RDWR | O_NOCTTY | O_CLOEXEC));
    termios settings{};
    if (!slave_ || ::tcgetattr(slave_.get(), &settings) != 0) {
        throw_last_error("cannot open the pty");
    }
    ::cfmakeraw(&settings);
    ::tcsetattr(slave_.get(), TCSANOW, &settings);

    if (std::filesystem::is_symlink(link_)) {
        std::filesystem::remove(link_);
    }
    std::filesystem::create_symlink(name.data(), link_);
}

Pty::~Pty() {
    ::unlink(link_.c_str());
}

std::string Pty::read() const {
    std::array<char, 4096> block{};
    const auto count = ::read(master_.get(), block.data(), block.size());
    return {block.data(), count > 0 ? static_cast<std::size_t>(count) : 0};
}

void Pty::write(std::string_view bytes) {
    if (unwritten_.size() < most_unwritten) {
        unwritten_ += bytes;
    }
    const auto count =
        has_unwritten() ? ::write(master_.get(), unwritten_.data(), unwritten_.size()) : 0;
    unwritten_.erase(0, count > 0 ? static_cast<std::size_t>(count) : 0);
}

} // namespace gcs::sim
