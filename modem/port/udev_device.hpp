#pragma once

#include "common/handle.hpp"

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

struct sd_device;

namespace gcs::modem {

void release_device(sd_device* device);

/// A device as the kernel and udev know it. What it lacks is empty.
class UdevDevice {
public:
    /// Nothing for a pty, and for what is no device.
    static std::optional<UdevDevice> of_node(const std::filesystem::path& node);
    /// Those of one subsystem and type, such as "usb" and "usb_device".
    static std::vector<UdevDevice> all(const char* subsystem, const char* type);

    std::string name() const { return folder().filename(); }
    /// Under /sys.
    std::filesystem::path folder() const;
    std::string driver() const;
    /// What udev's rules have set.
    std::string property(const char* name) const;
    /// What the kernel says in a file of the folder.
    std::string attribute(const char* name) const;
    /// The links under /dev that udev has made for it, sorted.
    std::vector<std::filesystem::path> links() const;

    /// The nearest one above it that is of this type in the subsystem "usb".
    std::optional<UdevDevice> usb_ancestor(const char* type) const;
    std::vector<UdevDevice> descendants(const char* subsystem) const;

private:
    explicit UdevDevice(sd_device* borrowed);
    static std::vector<UdevDevice> enumerate(const char* subsystem, sd_device* ancestor);

    Handle<sd_device, release_device> device_;
};

} // namespace gcs::modem
