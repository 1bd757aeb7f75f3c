#pragma once

#include "protocol/wire/contact.hpp"

namespace gcs::protocol {

struct NodeParts;

/// Takes an invitation, a request or an answer that has opened to the part that it is for.
void receive_contact(NodeParts& node, const Contact& contact, ByteView packet);

} // namespace gcs::protocol
