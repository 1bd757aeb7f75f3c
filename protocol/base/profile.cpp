#include "protocol/base/profile.hpp"

#include "protocol/base/limits.hpp"
#include "protocol/base/names.hpp"

namespace gcs::protocol {

std::vector<PhoneNumber> Profile::numbers() const {
    std::vector<PhoneNumber> all = spares.value_or(std::vector<PhoneNumber>());
    if (address) {
        all.insert(all.begin(), *address);
    }
    return all;
}

void Profile::set_numbers(const std::vector<PhoneNumber>& all) {
    address = all.front();
    const std::vector others(all.begin() + 1, all.end());
    spares = others.empty() ? std::nullopt : std::optional(others);
}

void Profile::reach_at(PhoneNumber number) {
    if (spares) {
        std::ranges::replace(*spares, number, address.value());
    }
    address = number;
}

std::string Profile::address_text() const {
    if (address) {
        return address->text();
    }
    return endpoints && !endpoints->empty() ? endpoints->front().text() : id().text();
}

Reach Profile::reach_with(const Profile& other) const {
    return address && other.address ? Reach::sure : ip_reach_with(other);
}

Reach Profile::ip_reach_with(const Profile& other) const {
    if (!endpoints || !other.endpoints || (endpoints->empty() && other.endpoints->empty())) {
        return Reach::never;
    }
    return std::ranges::all_of(*endpoints, &Endpoint::is_private) &&
                   std::ranges::all_of(*other.endpoints, &Endpoint::is_private)
               ? Reach::perhaps
               : Reach::sure;
}

bool Profile::is_sound() const {
    const bool has_sound_endpoints =
        !endpoints || (endpoints->size() <= limits::endpoints &&
                       std::ranges::all_of(*endpoints, &Endpoint::is_unicast));
    return check_name(name) && numbers().size() <= limits::numbers && has_sound_endpoints &&
           (address || (endpoints && !spares));
}

} // namespace gcs::protocol
