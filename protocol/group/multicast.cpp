#include "protocol/group/multicast.hpp"

#include "common/unicode.hpp"
#include "protocol/limits.hpp"

namespace gcs::protocol {

Multicast::Multicast(Context& context, Membership& membership, Outbound& outbound)
    : context_(context), membership_(membership), outbound_(outbound),
      progress_(context.ledger, "progress") {}

Message Multicast::next_message(const Group& group, const Content& content) const {
    if (content.bytes.empty()) {
        refuse(Refusal::Kind::invalid, "the message is empty");
    }
    if (content.bytes.size() > limits::message_bytes) {
        refuse(Refusal::Kind::over_limit, "the message is {} bytes long, and the limit is {}",
               content.bytes.size(), limits::message_bytes);
    }
    if (content.kind == Content::Kind::text && !is_utf8(to_string(content.bytes))) {
        refuse(Refusal::Kind::invalid, "the text is not UTF-8");
    }
    const Progress* own = progress_.find({context_.id(), group.id});
    return {group.entry_of(context_.id()).incarnation, context_.run,
            own != nullptr ? own->marks.back().number + 1 : 1, content};
}

std::size_t Multicast::cost(const Group& group, const Content& content,
                            const Capacities& capacities) const {
    const std::size_t size = encode_record(next_message(group, content)).size();
    return cost_alone(size, capacities) * group.live_nodes_but(context_.id()).size();
}

MessageId Multicast::send(const Group& group, const Content& content) {
    const Message message = next_message(group, content);
    const std::set<NodeId> recipients = group.live_nodes_but(context_.id());
    for (const NodeId& node : recipients) {
        if (outbound_.backlog({node, group.id}) >= limits::queued_records) {
            refuse(Refusal::Kind::over_limit,
                   "{} messages of this group are waiting for the modem, which is the limit",
                   limits::queued_records);
        }
    }
    const MessageId id = deliver(group, context_.id(), message).value();
    const Bytes record = encode_record(message);
    for (const NodeId& node : recipients) {
        outbound_.enqueue({node, group.id}, record, id);
    }
    return id;
}

bool Multicast::receive(const StreamId& from, const Message& message) {
    const Group* group = membership_.groups().find(from.group);
    if (group != nullptr && !group->is_member()) {
        return true;
    }
    const Hearing verdict = membership_.hearing(from, message.incarnation);
    if (verdict == Hearing::accept) {
        // A member's own leave is the last word in its stream.
        const Entry& sender = group->entry_of(from.peer);
        if (sender.is_live() || group->provenance.at(sender.member()).source != from.peer) {
            deliver(*group, from.peer, message);
        }
    }
    return verdict != Hearing::wait;
}

/// Nothing if it was delivered before: a channel that had to renumber sends some again.
std::optional<MessageId> Multicast::deliver(const Group& group, const NodeId& sender,
                                            const Message& message) {
    Progress& progress = progress_.edit({sender, group.id});
    auto& marks = progress.marks;
    const auto mark = std::ranges::find(marks, message.run, &Mark::run);
    if (mark != marks.end() && message.number <= mark->number) {
        return std::nullopt;
    }

    const Profile& from = group.entry_of(sender).node;
    const Incarnation own_incarnation = group.entry_of(context_.id()).incarnation;
    if (!marks.empty() && progress.incarnation == message.incarnation &&
        progress.own_incarnation == own_incarnation &&
        message.number > marks.back().number + 1ULL) {
        context_.emit(GapEvent{group.label(), from, message.number - marks.back().number - 1});
    }
    if (mark != marks.end()) {
        marks.erase(mark);
    } else if (marks.size() == limits::remembered_runs) {
        marks.erase(marks.begin());
    }
    marks.push_back({message.run, message.number});
    progress.incarnation = message.incarnation;
    progress.own_incarnation = own_incarnation;

    const MemberId member = own_member(sender);
    const auto id =
        MessageId::from_prefix(hash(encode(group.id, member, message.run, message.number)));
    context_.emit(MessageEvent{group.label(), id, member, from, message.content});
    return id;
}

} // namespace gcs::protocol
