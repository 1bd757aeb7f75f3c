#pragma once

// A welcome on the wire. It is half of what a join costs, so everything but the keys is compressed.

#include "protocol/wire/records.hpp"

namespace gcs::protocol {

Bytes encode_welcome(const Welcome& welcome);
/// Throws Malformed.
Welcome read_welcome(Reader& reader, const Ends& ends);

} // namespace gcs::protocol
