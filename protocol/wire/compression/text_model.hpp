#pragma once

// Compression for short text, one message at a time. docs/internals/compression.md specifies it.
// Any change that alters a byte of the output makes another model, which needs another id.

#include "common/bytes.hpp"

namespace gcs::protocol {

inline constexpr std::uint8_t text_model_id = 1;

/// `text` must be UTF-8, and no longer than `longest_packed_text`. The result may be longer than
/// `text`.
Bytes pack_text(std::string_view text);
/// Nothing if the bytes do not decode to valid text within `longest_packed_text`.
std::optional<std::string> unpack_text(ByteView packed);

/// The limit on a text's bytes, which keeps the model's counts for one message within `most_odds`.
inline constexpr std::size_t longest_packed_text = 4096;

} // namespace gcs::protocol
