#include "protocol/group/multicast/multicast.hpp"

#include "protocol/base/limits.hpp"
#include "protocol/transport/remember.hpp"

namespace gcs::protocol {
namespace {

constexpr std::string_view no_longer_a_writer = "its author has been made a reader";

Bytes preface_of(const Message& urgent) {
    return encode_record(UrgentNext{urgent.incarnation, urgent.number});
}

} // namespace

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

std::size_t Multicast::cost(const Group& group, const Content& content, Urgency urgency,
                            const Capacities& capacities) const {
    constexpr std::size_t heading_of_a_piece = 2;
    const Message message = next_message(group, own_member(context_.id()), content);
    const std::size_t preface =
        urgency == Urgency::urgent ? preface_of(message).size() + heading_of_a_piece : 0;
    return cost_alone(preface + encode_record(message).size(), capacities);
}

MessageId Multicast::send(const Group& group, const MemberId& author, const Content& content,
                          Urgency urgency, Duration wait) {
    Message message = next_message(group, author, content);
    message.is_urgent = urgency == Urgency::urgent;
    if (held_.is_holding(group.id)) {
        message.number = Origin::provisional(context_.run, context_.random).number;
        const MessageId id = id_of({group.id, short_id(author)}, message);
        held_.add(group.id, {short_id(author), id, message, urgency});
        sequencer_.show_early(group, short_id(author), message);
        return id;
    }
    for (const NodeId& node : group.recipients(context_.id())) {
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
    post(group, short_id(author), message, urgency);
    return id;
}

void Multicast::post(const Group& group, const ShortId& author, const Message& message,
                     Urgency urgency) {
    const MessageId id = id_of({group.id, author}, message);
    const std::vector<Bytes> records = encode_message_of(
        author, message, message.incarnation, author != short_id(own_member(context_.id())));
    const auto kind =
        urgency == Urgency::urgent ? Outbound::Kind::urgent_message : Outbound::Kind::message;
    for (const NodeId& node : group.recipients(context_.id())) {
        if (urgency == Urgency::urgent && !message.former) {
            outbound_.enqueue_overtaking({node, group.id}, preface_of(message), records.back(), id);
            continue;
        }
        for (const Bytes& record : records) {
            outbound_.enqueue({node, group.id}, record, kind,
                              &record == &records.back() ? std::optional(id) : std::nullopt);
        }
    }
}

/// `run` is a new tag, since the number may be one that this run has given to another message.
void Multicast::post_renumbered(const Group& group, const ShortId& author, Message message,
                                const RunTag& run, Urgency urgency) {
    if (!group.may_act_as(group.view.find(author)->member(), Role::writer)) {
        fail_everywhere(group, id_of({group.id, author}, message), no_longer_a_writer);
        return;
    }
    message.former = message.former.value_or(message.origin());
    message.incarnation = group.entry_of(context_.id()).incarnation;
    message.run = run;
    message.number = sequencer_.position({group.id, author}) + 1;
    sequencer_.append_shown(group, author, message);
    post(group, author, message, urgency);
}

void Multicast::release(const Group& group) {
    const auto run = context_.random.draw<RunTag>();
    for (const HeldMessages::Held& held : held_.end(group.id)) {
        if (group.is_member() && group.locates_at(held.author, context_.id())) {
            post_renumbered(group, held.author, held.message, run, held.urgency);
        } else {
            fail_everywhere(group, held.id);
        }
    }
}

/// The messages after the first displaced one go again too, to keep their order.
void Multicast::renumber_displaced(const Group& group, const ShortId& author,
                                   const RunSpans& had_there) {
    // Unless we know of a restore, a number that has been given up stands for our own message.
    const auto is_displaced = [&](const Logged& logged) {
        return held_.is_holding(group.id) ? had_there.is_displaced(logged.message.origin())
                                          : had_there.has_rival_of(logged.message.origin());
    };
    std::vector<Logged> written = log_.all_of(group.id, author);
    written.erase(written.begin(), std::ranges::find_if(written, is_displaced));
    if (written.empty()) {
        return;
    }
    log_.erase(group.id, collect_set(written, &Logged::id));
    sequencer_.disclaim({group.id, author});
    const auto run = context_.random.draw<RunTag>();
    for (const Logged& logged : written) {
        post_renumbered(group, author, logged.message, run, Urgency::ordinary);
    }
}

bool Multicast::may_have_reused_numbers(const Group& group) const {
    return std::ranges::any_of(group.view.entries(), [&](const auto& row) {
        const Author author{group.id, short_id(row.first)};
        const auto begins_a_run = [&](const Logged& logged) {
            return sequencer_.had_of(author).begins_a_run(logged.message.origin());
        };
        return row.second.node.id() == context_.id() &&
               std::ranges::any_of(log_.all_of(group.id, author.member), begins_a_run);
    });
}

void Multicast::fail_everywhere(const Group& group, const MessageId& id, std::string_view reason) {
    for (const NodeId& node : group.recipients(context_.id())) {
        context_.emit(DeliveryEvent{group.id, id, node, Delivery::failed, std::string(reason)});
    }
}

std::set<MessageId> Multicast::unsent(const Group& group) const {
    std::optional<std::set<MessageId>> everywhere;
    for (const NodeId& node : group.recipients(context_.id())) {
        std::set<MessageId> here = outbound_.messages.unsent({node, group.id});
        std::erase_if(here,
                      [&](const MessageId& id) { return everywhere && !everywhere->contains(id); });
        everywhere = std::move(here);
    }
    std::set<MessageId> messages = everywhere.value_or(std::set<MessageId>());
    // A message that goes again under a new number has left before, and so is not unsent.
    if (!messages.empty()) {
        std::erase_if(messages,
                      [&](const MessageId& id) { return log_.is_renumbered(group.id, id); });
    }
    for (const HeldMessages::Held& held : held_.in(group.id)) {
        messages.insert(held.id);
    }
    return messages;
}

void Multicast::cancel(const Group& group, const std::set<MessageId>& messages) {
    for (const NodeId& node : group.recipients(context_.id())) {
        outbound_.messages.cancel({node, group.id}, messages);
    }
    for (const HeldMessages::Held& held : held_.in(group.id)) {
        if (messages.contains(held.id)) {
            fail_everywhere(group, held.id);
        }
    }
    held_.erase(group.id, messages);
    // Cancelled messages leave the log too, or repair would deliver what we have reported as
    // failed.
    log_.erase(group.id, messages);
}

void Multicast::receive(const StreamId& from, const Renumbering& renumbering) {
    remember(renumberings_.edit(from), renumbering, limits::renumbered_messages);
}

/// A message can come without its renumbering: that may have been skipped, or its sender restored
/// to a time between the two. So earlier renumberings count too, and those of other streams if they
/// make it a message that we have had.
Message Multicast::with_former(const StreamId& from, const ShortId& author, Message message) const {
    for (const auto& [stream, renumberings] : renumberings_) {
        for (const Renumbering& any : renumberings) {
            if (stream.group == from.group && any.author == author &&
                any.present == message.origin()) {
                Message renumbered = message;
                renumbered.former = any.former;
                if (stream == from ||
                    sequencer_.has_had_renumbered({from.group, author}, renumbered)) {
                    return renumbered;
                }
            }
        }
    }
    return message;
}

/// Of a reader we take only what we still lack of its time as a writer. A number that we have had
/// could otherwise be used again, as it is after a restore.
bool Multicast::is_permitted(const Group& group, const ShortId& author, const Message& message) {
    const Author key{group.id, author};
    const MessageNumber last = group.last_permitted(author);
    if (last == std::numeric_limits<MessageNumber>::max()) {
        return true;
    }
    if (message.number > last) {
        overstepped_.edit(key) = message.number;
    }
    return message.number > sequencer_.position(key) && message.number <= last;
}

bool Multicast::receive(const Group& group, const NodeId& from, const Message& message) {
    const ShortId author = short_id(own_member(from));
    if (group.has_sent_own_leave(from) || !is_permitted(group, author, message)) {
        return false;
    }
    Message whole = with_former({from, group.id}, author, message);
    if (const MessageNumber* urgent = urgent_.find({from, group.id});
        urgent != nullptr && *urgent == message.number) {
        whole.is_urgent = true;
        urgent_.erase({from, group.id});
    }
    sequencer_.receive(group, author, whole, std::nullopt);
    gaps.want(group, author, sequencer_.last_early({group.id, author}), from);
    pass_on(group, from, author, whole);
    return sequencer_.has_had({group.id, author}, whole);
}

/// Relays a message to the members for whom we are the bridge from its origin. Repair would reach
/// them too, but later and at more cost.
void Multicast::pass_on(const Group& group, const NodeId& origin, const ShortId& author,
                        const Message& message) {
    // While messages are held, our view may have members who have been removed.
    if (held_.is_holding(group.id) || !group.may_relay(context_.id(), author)) {
        return;
    }
    // Two nodes with phone numbers reach each other and need no bridge, unless one has named a
    // stand-in.
    const bool origin_has_number = group.entry_of(origin).node.address.has_value();
    std::vector<Bytes> records;
    for (const auto& [member, entry] : group.view.entries()) {
        if ((origin_has_number && entry.node.address && !entry.stand_ins) || !entry.is_live() ||
            entry.guest || group.notes.at(member).dropped) {
            continue;
        }
        const StreamId to{entry.node.id(), group.id};
        if (group.bridge_between(origin, to.peer) == context_.id() &&
            outbound_.backlog(to) < limits::queued_records / 2) {
            if (records.empty()) {
                records = encode_message_of(author, message,
                                            group.entry_of(context_.id()).incarnation, true);
            }
            for (const Bytes& record : records) {
                outbound_.enqueue(to, record, Outbound::Kind::relay);
            }
        }
    }
}

bool Multicast::receive(const Group& group, const NodeId& from, const Relay& relay) {
    const Entry* entry = group.view.find(relay.author);
    if (entry == nullptr || entry->status == Status::removed || entry->node.id() == context_.id() ||
        group.has_sent_own_leave(from) || !group.may_relay(from, relay.author) ||
        !is_permitted(group, relay.author, relay.message)) {
        return false;
    }
    const Message message = with_former({from, group.id}, relay.author, relay.message);
    const Author author{group.id, relay.author};
    const bool is_direct = entry->node.id() == from;
    const bool is_news = relay.message.number > sequencer_.position(author);
    sequencer_.receive(group, relay.author, message,
                       is_direct ? std::nullopt : std::optional(from));
    gaps.want(group, relay.author, sequencer_.last_early(author), from);
    if (entry->guest && is_direct && is_news) {
        pass_on(group, from, relay.author, message);
    }
    return sequencer_.has_had(author, message);
}

void Multicast::entry_changed(const Group& group, const Entry& entry) {
    const StreamId id{entry.node.id(), group.id};
    if (entry.guest || id.peer == context_.id()) {
        return;
    }
    if (entry.status == Status::up) {
        gaps.ask_anew({group.id, short_id(entry.member())});
    }
    // While we are being welcomed ourselves, begin_membership() is still to come.
    const bool has_positions = !membership_.is_installing();
    if (!entry.is_live()) {
        starts_.erase(id);
    } else if (has_positions && !starts_.contains(id)) {
        starts_.edit(id) = sequencer_.positions(group.id);
    }
}

/// A welcome that goes again must not pass over what has been written for its recipient meanwhile.
Positions Multicast::start_of(const StreamId& newcomer) const {
    return starts_.contains(newcomer) ? starts_.at(newcomer) : sequencer_.positions(newcomer.group);
}

void Multicast::give_up_unknown(const Group& group, const ShortId& author, MessageNumber position) {
    const MessageNumber ours = sequencer_.position({group.id, author});
    if (position > ours) {
        Member unknown{.node = {.name = author.text()}};
        std::ranges::copy(author.bytes, unknown.id.bytes.begin());
        std::ranges::copy(author.bytes, unknown.node.key.bytes.begin());
        context_.deliver(GapEvent{group.label(), unknown, position - ours});
        sequencer_.start_after({group.id, author}, position);
    }
}

void Multicast::begin_membership(const GroupId& group, const Positions& positions) {
    // If we were removed without knowing, the log has what we sent meanwhile, which nobody is to
    // get.
    log_.clear(group);
    for (const auto& [author, position] : positions) {
        sequencer_.start_after({group, author}, position);
    }
    // Any of the others may be a newcomer that has yet to get its welcome. A node that we know from
    // an earlier membership of ours keeps the start that it had then.
    const Group& joined = membership_.groups().at(group);
    for (const StreamId& id : starts_.keys()) {
        const Entry* entry = joined.view.find(id.peer);
        if (id.group == group && (entry == nullptr || !entry->is_live())) {
            starts_.erase(id);
        }
    }
    for (const NodeId& node : joined.recipients(context_.id())) {
        if (!starts_.contains({node, group})) {
            starts_.edit({node, group}) = positions;
        }
    }
}

void Multicast::view_changed(const GroupId& id) {
    const Group* group = membership_.groups().find(id);
    if (group == nullptr) {
        return;
    }
    if (!group->is_member()) {
        log_.clear(id);
    }
    for (const auto& [member, entry] : group->view.entries()) {
        const Author author{id, short_id(member)};
        if (!group->is_member() && entry.node.id() == context_.id()) {
            sequencer_.disclaim(author); // Others may still have what has gone from our log.
        }
        if (entry.status == Status::removed || !group->is_member()) {
            sequencer_.discard_early(author, 0);
            gaps.give_up(author);
            overstepped_.erase(author);
            continue;
        }
        if (group->roles) {
            follow_role(*group, entry);
        }
        if (entry.last_message) {
            gaps.want(*group, author.member, *entry.last_message, group->notes.at(member).source);
        }
    }
}

void Multicast::follow_role(const Group& group, const Entry& entry) {
    const Author author{group.id, short_id(entry.member())};
    const MessageNumber last = group.last_permitted(author.member);
    if (group.may_act_as(entry.member(), Role::writer)) {
        if (const MessageNumber number = overstepped_.get(author); number > 0) {
            overstepped_.erase(author);
            gaps.want(group, author.member, number, entry.node.id());
        }
        return;
    }
    sequencer_.discard_early(author, last);
    gaps.want_at_most(author, last);
    if (entry.node.id() != context_.id() || sequencer_.position(author) <= last) {
        return;
    }
    // Members that have heard of the change pass over what was written here in ignorance of it.
    std::set<MessageId> late;
    for (const Logged& logged : log_.all_of(group.id, author.member)) {
        if (logged.message.number > last) {
            late.insert(logged.id);
            fail_everywhere(group, logged.id, no_longer_a_writer);
        }
    }
    cancel(group, late);
}

void Multicast::make_stable(const Group& group, const Digest& progress) {
    const auto through =
        progress == sequencer_.digest(group) ? std::nullopt : std::optional(progress);
    std::vector<Logged> stable = log_.through(group.id, through);
    // States are compared by numbers alone. If we have been restored, the members may have other
    // messages under our latest numbers, and need time to say so, counted from when they are up.
    Time all_up_since;
    for (const NodeId& node : group.others_with(Status::up, context_.id())) {
        all_up_since = std::max(all_up_since, group.note_of(node).up_since.value_or(Time()));
    }
    const auto is_doubtful = [&](const Logged& logged) {
        return group.locates_at(logged.author, context_.id()) &&
               (held_.is_holding(group.id) ||
                context_.now < std::max(logged.when, all_up_since) + group.heartbeat);
    };
    stable.erase(std::ranges::find_if(stable, is_doubtful), stable.end());
    for (const NodeId& node : group.others_with(Status::up, context_.id())) {
        // While either of us was down or out, the member may have passed over a message. And no
        // state counts those of an author that has been removed.
        const Time steady_since =
            std::max(group.note_of(node).when, group.note_of(context_.id()).when);
        std::set<MessageId> perhaps_had;
        std::set<MessageId> had;
        for (const Logged& logged : stable) {
            const Entry* author = group.view.find(logged.author);
            const bool is_counted = (author == nullptr || author->status != Status::removed) &&
                                    logged.message.number <= group.last_permitted(logged.author);
            (is_counted && logged.when >= steady_since ? had : perhaps_had).insert(logged.id);
        }
        outbound_.messages.conclude({node, group.id}, perhaps_had, Delivery::unknown);
        outbound_.messages.conclude({node, group.id}, had, Delivery::confirmed);
        if (!stable.empty()) {
            starts_.erase({node, group.id});
        }
    }
    // A member that has been dropped may come back, as the other half of a partition does.
    if (!group.has_absentees()) {
        sequencer_.forget(group.id, log_.take_oldest(group.id, stable.size()));
    }
}

} // namespace gcs::protocol
