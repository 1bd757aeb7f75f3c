#pragma once

#include "common/handle.hpp"

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

struct sd_device;

namespace gcs::modem {

void release_device(sd_device* device);

/// A device as the kernel and udev know it. A value that the device lacks is returned empty.
class UdevDevice {
public:
    /// The device behind a node under /dev. Nothing for a pty, or for a file that is no device.
    static std::optional<UdevDevice> of_node(const std::filesystem::path& node);
    /// All devices of one subsystem and type, such as "usb" and "usb_device".
    static std::vector<UdevDevice> all(const char* subsystem, const char* type);

    std::string name() const { return folder().filename(); }
    /// The device's folder under /sys.
    std::filesystem::path folder() const;
    std::string driver() const;
    /// A property that udev's rules have set.
    std::string property(const char* name) const;
    /// What the kernel says in the file `name` of the device's folder.
    std::string attribute(const char* name) const;
    /// The links under /dev that udev has made for the device, sorted.
    std::vector<std::filesystem::path> links() const;

    /// The device's nearest ancestor of this type in the subsystem "usb".
    std::optional<UdevDevice> usb_ancestor(const char* type) const;
    std::vector<UdevDevice> descendants(const char* subsystem) const;

private:
    explicit UdevDevice(sd_device* borrowed);
    static std::vector<UdevDevice> enumerate(const char* subsystem, sd_device* ancestor);

    Handle<sd_device, release_device> device_;
};

} // namespace gcs::modem
