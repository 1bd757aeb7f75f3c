#include "protocol/modes/gateway/pass.hpp"

namespace gcs::protocol::gateway {
namespace {

Bytes signed_form_of_pass(const GroupId& group, const NodeId& member, const Pass& pass) {
    Bytes bytes = to_bytes("gcsd pass");
    append(bytes, encode(group, member, pass.join_number, pass.hop));
    return bytes;
}

} // namespace

Pass Pass::issue(const Identity& gateway, const GroupId& group, const NodeId& member,
                 JoinNumber join_number, Incarnation hop) {
    Pass pass{short_id(gateway.id()), join_number, hop};
    pass.signature = gateway.sign(signed_form_of_pass(group, member, pass));
    return pass;
}

bool Pass::is_valid(const PublicKey& gateway, const GroupId& group, const NodeId& member) const {
    return is_signed_by(gateway, signed_form_of_pass(group, member, *this), signature);
}

} // namespace gcs::protocol::gateway
