#pragma once

#include "protocol/base/codec.hpp"

#include <variant>

namespace gcs::protocol {

/// Decodes `body` as the alternative of `Variant` whose static member `type` is `type`.
/// Nothing for an unknown type; throws Malformed for a bad body.
template <class Variant, std::size_t Index = 0>
std::optional<Variant> read_tagged(std::uint8_t type, ByteView body) {
    if constexpr (Index == std::variant_size_v<Variant>) {
        return std::nullopt;
    } else {
        using Alternative = std::variant_alternative_t<Index, Variant>;
        if constexpr (HasFields<Alternative>) {
            if (type == Alternative::type) {
                Alternative value;
                Reader(body).get_bare(value);
                return value;
            }
        }
        return read_tagged<Variant, Index + 1>(type, body);
    }
}

/// Encodes the `type` of the alternative that the variant holds, and then its body.
template <class Variant>
Bytes write_tagged(const Variant& value) {
    return std::visit([](const auto& any) { return encode(any.type, any); }, value);
}

/// Reads what write_tagged() has written. Nothing for an unknown type or a bad body.
template <class Variant>
std::optional<Variant> read_tagged(ByteView bytes) {
    try {
        Reader reader(bytes);
        const auto type = reader.take<std::uint8_t>();
        return read_tagged<Variant>(type, reader.take_rest());
    } catch (const Malformed&) {
        return std::nullopt;
    }
}

} // namespace gcs::protocol
