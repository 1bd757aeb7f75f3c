#include "protocol/modes/gateway/client/state.hpp"

namespace gcs::protocol::gateway {

PackedMessage ClientState::next_message(const GroupId& group, const Content& content,
                                        Urgency urgency) const {
    check_content(content);
    return {memberships.at(group).last + 1, context.run, pack_content(content),
            urgency == Urgency::urgent};
}

/// A message that we cannot read, such as one from a later release, is reported as a gap.
void ClientState::deliver(const GroupId& group, const ShortId& author, const PackedMessage& message,
                          bool is_direct) {
    const ClientMembership& membership = memberships.at(group);
    const GroupLabel label{group, membership.name};
    const Member from = membership.view.at(author).info();
    if (const auto content = unpack_content(message.packed)) {
        context.deliver(MessageEvent{.group = label,
                                     .id = message.id(is_direct ? control_stream : group, author),
                                     .from = from,
                                     .content = *content,
                                     .is_direct = is_direct});
    } else if (!message.is_blank()) {
        context.deliver(GapEvent{label, from, 1});
    }
}

bool ClientState::note_had(const AuthorKey& author, const PackedMessage& message) {
    RunSpans& spans = had.edit(author);
    if (spans.contains(message.identity())) {
        return true;
    }
    spans.add(message.identity());
    return false;
}

} // namespace gcs::protocol::gateway
