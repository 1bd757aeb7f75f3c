#include "protocol/profile.hpp"

#include "protocol/limits.hpp"
#include "protocol/names.hpp"

namespace gcs::protocol {

std::vector<PhoneNumber> Profile::numbers() const {
    std::vector<PhoneNumber> all = spares.value_or(std::vector<PhoneNumber>());
    all.insert(all.begin(), address);
    return all;
}

void Profile::reach_at(PhoneNumber number) {
    if (spares) {
        std::ranges::replace(*spares, number, address);
    }
    address = number;
}

bool Profile::is_sound() const {
    return check_name(name) && numbers().size() <= limits::numbers;
}

} // namespace gcs::protocol
