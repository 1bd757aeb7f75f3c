#include "modem/port/udev_device.hpp"

#include <systemd/sd-device.h>

#include <algorithm>

namespace gcs::modem {
namespace {

/// Calls one of the getters of sd-device, which give their text through their last argument.
template <class Getter, class... Arguments>
std::string text_from(Getter getter, Arguments... arguments) {
    const char* text = nullptr;
    return getter(arguments..., &text) >= 0 && text != nullptr ? text : "";
}

} // namespace

void release_device(sd_device* device) {
    sd_device_unref(device);
}

UdevDevice::UdevDevice(sd_device* borrowed) : device_(sd_device_ref(borrowed)) {}

std::optional<UdevDevice> UdevDevice::of_node(const std::filesystem::path& node) {
    struct stat status{};
    sd_device* found = nullptr;
    if (::stat(node.c_str(), &status) != 0 || sd_device_new_from_stat_rdev(&found, &status) < 0) {
        return std::nullopt;
    }
    const Handle<sd_device, release_device> owner(found);
    return UdevDevice(found);
}

std::vector<UdevDevice> UdevDevice::all(const char* subsystem, const char* type) {
    std::vector<UdevDevice> devices = enumerate(subsystem, nullptr);
    std::erase_if(devices,
                  [type](const UdevDevice& any) { return any.property("DEVTYPE") != type; });
    return devices;
}

std::vector<UdevDevice> UdevDevice::enumerate(const char* subsystem, sd_device* ancestor) {
    sd_device_enumerator* search = nullptr;
    if (sd_device_enumerator_new(&search) < 0) {
        return {};
    }
    const Handle<sd_device_enumerator, sd_device_enumerator_unref> owner(search);
    sd_device_enumerator_allow_uninitialized(search);
    sd_device_enumerator_add_match_subsystem(search, subsystem, 1);
    if (ancestor != nullptr) {
        sd_device_enumerator_add_match_parent(search, ancestor);
    }
    std::vector<UdevDevice> devices;
    for (sd_device* device = sd_device_enumerator_get_device_first(search); device != nullptr;
         device = sd_device_enumerator_get_device_next(search)) {
        devices.push_back(UdevDevice(device));
    }
    return devices;
}

std::filesystem::path UdevDevice::folder() const {
    return text_from(sd_device_get_syspath, device_.get());
}

std::string UdevDevice::driver() const {
    return text_from(sd_device_get_driver, device_.get());
}

std::string UdevDevice::property(const char* name) const {
    return text_from(sd_device_get_property_value, device_.get(), name);
}

std::string UdevDevice::attribute(const char* name) const {
    return text_from(sd_device_get_sysattr_value, device_.get(), name);
}

std::vector<std::filesystem::path> UdevDevice::links() const {
    std::vector<std::filesystem::path> found;
    for (const char* link = sd_device_get_devlink_first(device_.get()); link != nullptr;
         link = sd_device_get_devlink_next(device_.get())) {
        found.emplace_back(link);
    }
    std::ranges::sort(found);
    return found;
}

std::optional<UdevDevice> UdevDevice::usb_ancestor(const char* type) const {
    sd_device* found = nullptr;
    if (sd_device_get_parent_with_subsystem_devtype(device_.get(), "usb", type, &found) < 0) {
        return std::nullopt;
    }
    return UdevDevice(found);
}

std::vector<UdevDevice> UdevDevice::descendants(const char* subsystem) const {
    return enumerate(subsystem, device_.get());
}

} // namespace gcs::modem
