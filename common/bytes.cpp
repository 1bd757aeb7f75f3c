#include "common/bytes.hpp"

#include <sodium.h>

namespace gcs {
namespace {

int sodium_variant(Base64 form) {
    if (form == Base64::url_safe) {
        return sodium_base64_VARIANT_URLSAFE_NO_PADDING;
    }
    return form == Base64::padded ? sodium_base64_VARIANT_ORIGINAL
                                  : sodium_base64_VARIANT_ORIGINAL_NO_PADDING;
}

} // namespace

Bytes to_bytes(std::string_view text) {
    return {text.begin(), text.end()};
}

Bytes to_bytes(ByteView bytes) {
    return {bytes.begin(), bytes.end()};
}

std::string to_string(ByteView bytes) {
    return {bytes.begin(), bytes.end()};
}

std::string to_hex(ByteView bytes) {
    std::string text(bytes.size() * 2, '\0');
    sodium_bin2hex(text.data(), text.size() + 1, bytes.data(), bytes.size());
    return text;
}

std::optional<Bytes> from_hex(std::string_view text) {
    Bytes bytes(text.size() / 2 + 1);
    std::size_t size = 0;
    if (!text.empty() && sodium_hex2bin(bytes.data(), bytes.size(), text.data(), text.size(),
                                        nullptr, &size, nullptr) != 0) {
        return std::nullopt;
    }
    bytes.resize(size);
    return bytes;
}

std::string to_base64(ByteView bytes, Base64 form) {
    std::string text(sodium_base64_encoded_len(bytes.size(), sodium_variant(form)) - 1, '\0');
    sodium_bin2base64(text.data(), text.size() + 1, bytes.data(), bytes.size(),
                      sodium_variant(form));
    return text;
}

std::optional<Bytes> from_base64(std::string_view text, Base64 form) {
    // libsodium 1.0.18 reads a byte above 127 as '/', and passes over a zero byte.
    for (const char character : text) {
        if (character == '\0' || octet(character) > 127) {
            return std::nullopt;
        }
    }
    Bytes bytes(text.size() + 1);
    std::size_t size = 0;
    if (!text.empty() && sodium_base642bin(bytes.data(), bytes.size(), text.data(), text.size(),
                                           " \t\r\n", &size, nullptr, sodium_variant(form)) != 0) {
        return std::nullopt;
    }
    bytes.resize(size);
    return bytes;
}

} // namespace gcs
