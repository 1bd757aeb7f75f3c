#include "protocol/base/names.hpp"

#include "common/text.hpp"
#include "common/unicode.hpp"
#include "protocol/base/limits.hpp"

#include <algorithm>

namespace gcs::protocol {

Result<void> check_name(std::string_view name) {
    if (name.size() > limits::name_bytes) {
        return failure("is {} bytes long, and the limit is {}", name.size(), limits::name_bytes);
    }
    if (!is_utf8(name)) {
        return failure("is not UTF-8");
    }
    if (std::ranges::any_of(decode_utf8(name), is_control)) {
        return failure("contains a control character");
    }
    if (fold(name).empty()) {
        return failure("is empty");
    }
    if (trim(name) != name) {
        return failure("starts or ends with a space");
    }
    return {};
}

bool same_name(std::string_view one, std::string_view other) {
    return fold(one) == fold(other);
}

bool abbreviates(std::string_view typed, std::string_view id) {
    constexpr std::size_t shortest = 8;
    const std::string digits = fold(typed);
    return digits.size() >= shortest && id.starts_with(digits);
}

} // namespace gcs::protocol
