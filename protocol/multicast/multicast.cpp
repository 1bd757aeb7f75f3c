#include "protocol/multicast/multicast.hpp"

#include "common/unicode.hpp"
#include "protocol/limits.hpp"

namespace gcs::protocol {

Multicast::Multicast(Context& context, const Membership& membership, Outbound& outbound)
    : context_(context), membership_(membership), outbound_(outbound), log_(context),
      sequencer_(context, log_), gaps_(context, membership, outbound, sequencer_, log_) {}

void check_content(const Content& content) {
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
}

Message Multicast::next_message(const Group& group, const MemberId& author,
                                const Content& content) const {
    check_content(content);
    return {group.entry_of(context_.id()).incarnation, context_.run,
            sequencer_.position({group.id, short_id(author)}) + 1, content};
}

std::size_t Multicast::cost(const Group& group, const Content& content,
                            const Capacities& capacities) const {
    const std::size_t size =
        encode_record(next_message(group, own_member(context_.id()), content)).size();
    return cost_alone(size, capacities);
}

MessageId Multicast::send(const Group& group, const MemberId& author, const Content& content,
                          Urgency urgency, Duration wait) {
    const Message message = next_message(group, author, content);
    const std::set<NodeId> recipients = group.recipients(context_.id());
    for (const NodeId& node : recipients) {
        if (outbound_.backlog({node, group.id}) >= limits::queued_records) {
            refuse(Refusal::Kind::over_limit,
                   "{} messages of this group are waiting for the modem, which is the limit",
                   limits::queued_records);
        }
    }
    const MessageId id = sequencer_.receive(group, short_id(author), message, std::nullopt);
    if (wait > Duration() && !outbound_.is_gathering(group.id)) {
        outbound_.gather(group.id, context_.now + wait);
    }
    const Bytes record = author == own_member(context_.id())
                             ? encode_record(message)
                             : encode_record(Relay{message.incarnation, short_id(author), message});
    for (const NodeId& node : recipients) {
        outbound_.enqueue({node, group.id}, record,
                          urgency == Urgency::urgent ? Outbound::Kind::urgent_message
                                                     : Outbound::Kind::message,
                          id);
    }
    return id;
}

std::set<MessageId> Multicast::unsent(const Group& group) const {
    std::optional<std::set<MessageId>> everywhere;
    for (const NodeId& node : group.recipients(context_.id())) {
        std::set<MessageId> here = outbound_.unsent({node, group.id});
        std::erase_if(here,
                      [&](const MessageId& id) { return everywhere && !everywhere->contains(id); });
        everywhere = std::move(here);
    }
    return everywhere.value_or(std::set<MessageId>());
}

void Multicast::cancel(const Group& group, const std::set<MessageId>& messages) {
    for (const NodeId& node : group.recipients(context_.id())) {
        outbound_.cancel({node, group.id}, messages);
    }
    // Or the circle would deliver what we have called failed.
    log_.erase(group.id, messages);
}

void Multicast::receive(const Group& group, const NodeId& from, const Message& message) {
    if (!group.has_said_goodbye(from)) {
        const ShortId author = short_id(own_member(from));
        sequencer_.receive(group, author, message, std::nullopt);
        gaps_.want(group, author, sequencer_.last_early({group.id, author}), from);
        pass_on(group, from, author, message);
    }
}

/// To those for whom we are the bridge. Repair would reach them too, but later and at more cost.
void Multicast::pass_on(const Group& group, const NodeId& origin, const ShortId& author,
                        const Message& message) {
    // Between two numbers there is always a way.
    const bool origin_has_number = group.entry_of(origin).node.address.has_value();
    Bytes record;
    for (const auto& [member, entry] : group.view.entries()) {
        if ((origin_has_number && entry.node.address) || !entry.is_live() || entry.guest ||
            group.notes.at(member).dropped) {
            continue;
        }
        const StreamId to{entry.node.id(), group.id};
        if (group.bridge_between(origin, to.peer) == context_.id() &&
            outbound_.backlog(to) < limits::queued_records / 2) {
            if (record.empty()) {
                record = encode_record(
                    Relay{group.entry_of(context_.id()).incarnation, author, message});
            }
            outbound_.enqueue(to, record, Outbound::Kind::relay);
        }
    }
}

void Multicast::receive(const Group& group, const NodeId& from, const Relay& relay) {
    const Entry* entry = group.view.find(relay.author);
    if (entry == nullptr || entry->status == Status::removed || entry->node.id() == context_.id() ||
        group.has_said_goodbye(from)) {
        return;
    }
    const Author author{group.id, relay.author};
    const bool is_direct = entry->node.id() == from;
    const bool is_news = relay.message.number > sequencer_.position(author);
    sequencer_.receive(group, relay.author, relay.message,
                       is_direct ? std::nullopt : std::optional(from));
    gaps_.want(group, relay.author, sequencer_.last_early(author), from);
    if (entry->guest && is_direct && is_news) {
        pass_on(group, from, relay.author, relay.message);
    }
}

void Multicast::start_at(const GroupId& group, const Positions& positions) {
    for (const auto& [author, position] : positions) {
        sequencer_.start_after({group, author}, position);
    }
}

void Multicast::begin_stay(const GroupId& group, const Positions& positions) {
    // If we were removed without knowing, this has what we sent meanwhile, which nobody is to get.
    log_.take_through(group, std::nullopt);
    start_at(group, positions);
}

void Multicast::view_changed(const GroupId& id) {
    const Group* group = membership_.groups().find(id);
    if (group == nullptr) {
        return;
    }
    if (!group->is_member()) {
        log_.take_through(id, std::nullopt);
    }
    for (const auto& [member, entry] : group->view.entries()) {
        const Author author{id, short_id(member)};
        if (entry.status == Status::removed || !group->is_member()) {
            sequencer_.discard_early(author);
            gaps_.give_up(author);
        } else if (entry.last_message) {
            gaps_.want(*group, author.member, *entry.last_message, group->notes.at(member).source);
        }
    }
}

void Multicast::make_stable(const Group& group, const Digest& progress) {
    const bool everything = progress == sequencer_.digest(group);
    const std::vector<Logged> stable =
        log_.take_through(group.id, everything ? std::nullopt : std::optional(progress));
    sequencer_.forget(group.id, stable);
    std::set<MessageId> ids;
    std::ranges::transform(stable, std::inserter(ids, ids.end()), &Logged::id);
    for (const NodeId& node : group.others_with(Status::up, context_.id())) {
        outbound_.confirm({node, group.id}, ids);
    }
}

} // namespace gcs::protocol
