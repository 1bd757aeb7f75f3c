#include "protocol/group/releases.hpp"

namespace gcs::protocol {

void Releases::begin() {
    if (!std::exchange(has_begun_, true)) {
        for (const Group& group : membership_.joined_groups()) {
            ask_unknown(group);
        }
    }
}

void Releases::ask_unknown(const Group& group) {
    for (const NodeId& node : group.others_with(Status::up, context_.id())) {
        if (!peers_.at(node).release) {
            peers_.note_release(node, Release::first);
            tell(group, node, false);
        }
    }
}

void Releases::receive(const Group& group, const NodeId& from, const ReleaseNote& note) {
    peers_.note_release(from, std::min(note.release, this_release));
    if (!note.is_reply) {
        tell(group, from, true);
    }
}

void Releases::tell(const Group& group, const NodeId& node, bool is_reply) {
    Bytes record = encode_record(
        ReleaseNote{group.entry_of(context_.id()).incarnation, this_release, is_reply});
    if (!outbound_.is_queued({node, group.id}, record)) {
        outbound_.enqueue({node, group.id}, std::move(record), Outbound::Kind::membership);
    }
}

} // namespace gcs::protocol
