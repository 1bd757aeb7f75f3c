#pragma once

#include "common/file_descriptor.hpp"
#include "common/pinned.hpp"

#include <filesystem>
#include <string>

namespace gcs::sim {

/// The modem's end of a pseudo-terminal, with a link to the other end for as long as it lives.
class Pty : Pinned {
public:
    explicit Pty(std::filesystem::path link);
    ~Pty();

    int descriptor() const { return master_.get(); }
    std::string read() const;
    /// What the line does not take now is kept for the next call, within a bound.
    void write(std::string_view bytes);
    bool has_unwritten() const { return !unwritten_.empty(); }

private:
    std::filesystem::path link_;
    FileDescriptor master_;
    /// The slave is held open, or the master would hang up whenever a driver closes its end.
    FileDescriptor slave_;
    std::string unwritten_;
};

} // namespace gcs::sim
