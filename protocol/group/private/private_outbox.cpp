#include "protocol/group/private/private_outbox.hpp"

#include "common/ranges.hpp"
#include "protocol/base/limits.hpp"

namespace gcs::protocol {
namespace {

/// Whether any of the members that the copy is for is still at that node.
bool has_recipient(const PrivateMessage& message, const NodeId& node,
                   const std::vector<Member>& members) {
    return std::ranges::any_of(members, [&](const Member& any) {
        return any.node.id() == node &&
               (message.to ? message.to->contains(short_id(any.id)) : !any.phone);
    });
}

} // namespace

PrivateOutbox::PrivateOutbox(Transport& transport, const Multicast& multicast,
                             const ViewHost& modes)
    : transport_(transport), context_(transport.context), multicast_(multicast), modes_(modes),
      copies_(context_.ledger, "private copies"), watches_(context_.ledger, "private watches") {
    transport.outbound.messages.set_keeper(*this);
}

void PrivateOutbox::add(const GroupId& group, const std::map<NodeId, PrivateMessage>& copies,
                        Duration wait) {
    const GroupId stream = modes_.of(group).private_stream(group);
    for (const auto& [node, message] : copies) {
        if (places_in({node, stream}).size() >= limits::private_messages) {
            refuse(Refusal::Kind::over_limit,
                   "'{}' has yet to confirm {} private messages, which is the limit",
                   transport_.peers.at(node).profile.name, limits::private_messages);
        }
    }
    if (wait > Duration() && transport_.count_by_sms(std::views::keys(copies)) > 0 &&
        !transport_.outbound.is_gathering(stream)) {
        transport_.outbound.gather(stream, context_.now + wait);
    }
    for (const auto& [node, message] : copies) {
        const StreamId id{node, stream};
        const std::vector<Place> earlier = places_in(id);
        copies_.edit({id, earlier.empty() ? 0 : earlier.back().number + 1}) = {
            message.id(group, context_.id()), message, context_.now,
            static_cast<std::uint32_t>(copies.size())};
        // An acknowledgement rides for free on whatever the peer sends us, so the question waits
        // until the talk is over.
        const Duration quiet = context_.timers().memory();
        const Time latest = rows_of(copies_, id).front().second.written + quiet * 4;
        Watch& watch = watches_.edit(id);
        if (watch.questions == 0) {
            watch = {group, std::min(context_.now + quiet, latest)};
        }
        if ((earlier.size() + 1) % (limits::private_messages / 4) == 0) {
            ask_soon(id);
        }
        post(id);
    }
}

std::optional<Place> PrivateOutbox::find(const StreamId& id, const MessageId& message) const {
    for (const auto& [place, copy] : rows_of(copies_, id)) {
        if (copy.id == message) {
            return place;
        }
    }
    return std::nullopt;
}

std::vector<Place> PrivateOutbox::places_in(const StreamId& id) const {
    return collect(std::views::keys(rows_of(copies_, id)), std::identity());
}

bool PrivateOutbox::is_in_stream(const Place& place) const {
    return transport_.outbound.messages.holds(place.stream, copies_.at(place).id);
}

/// After a restore, our view may have members who have been removed. And a member that has been
/// dropped gets its messages only when it is back.
bool PrivateOutbox::can_post(const StreamId& id) const {
    const GroupId& group = watches_.at(id).group;
    return !multicast_.held().is_holding(group) && !modes_.of(group).is_dropped({id.peer, group});
}

/// Gives the stream the copies that it does not have.
void PrivateOutbox::post(const StreamId& id) {
    if (!can_post(id)) {
        return;
    }
    const GroupId group = watches_.at(id).group;
    const std::set<MessageId> held = transport_.outbound.messages.all_held(id);
    std::optional<Digest> previous;
    for (const auto& [place, copy] : rows_of(copies_, id)) {
        if (!held.contains(copy.id)) {
            PrivateMessage message = copy.message;
            message.incarnation = modes_.of(group).incarnation(group);
            message.after = previous;
            ++copies_.edit(place).posts;
            transport_.outbound.enqueue(id, encode_record(message),
                                        message.is_urgent ? Outbound::Kind::urgent_message
                                                          : Outbound::Kind::message,
                                        copy.id);
        }
        previous = Digest::from_prefix(copy.id.bytes);
    }
}

void PrivateOutbox::take_back(const StreamId& id, const MessageId& message, Delivery verdict) {
    const Place place = find(id, message).value();
    if (verdict == Delivery::confirmed) {
        watches_.edit(id).questions = 0;
        // A node of 0.1.0 confirms even what it cannot read.
        transport_.channels.gives_sums(id.peer)
            ? end(place, verdict)
            : end(place, Delivery::failed, "its node needs an upgrade for private messages");
    } else if (verdict == Delivery::failed) {
        give_up(place, "it was withdrawn before it had left", true);
    } else {
        if (verdict == Delivery::delivered) {
            ++copies_.edit(place).refusals;
            watches_.edit(id).questions = 0;
        }
        ask_soon(id);
    }
}

void PrivateOutbox::ask_soon(const StreamId& id) {
    Watch& watch = watches_.edit(id);
    watch.due = earliest(watch.due, context_.now + context_.timers(id.peer).patience(0));
}

void PrivateOutbox::expire(bool is_connected) {
    for (const StreamId& id : watches_.keys_due(&Watch::due, context_.now)) {
        end_those_of_the_gone(id);
        if (!watches_.contains(id)) {
            continue;
        }
        if (is_connected && can_post(id) && modes_.of(watches_.at(id).group).is_present(id) &&
            transport_.outbound.backlog(id) == 0) {
            ask(id);
        } else {
            watches_.edit(id).due = context_.now + context_.timers(id.peer).patience(2);
        }
    }
}

/// Sends again what the stream has let go of, and asks for an acknowledgement.
void PrivateOutbox::ask(const StreamId& id) {
    const std::vector<Place> places = places_in(id);
    if (watches_.at(id).questions > limits::stream_retries) {
        for (const Place& place : places) {
            give_up(place, "its node does not answer");
        }
    } else if (copies_.at(places.front()).refusals > limits::private_repeats) {
        give_up(places.front(), "its node does not take it from this member");
    }
    if (watches_.contains(id)) {
        post(id);
        transport_.outbound.poll(id);
        Watch& watch = watches_.edit(id);
        watch.due = context_.now + context_.timers(id.peer).patience(watch.questions++);
    }
}

void PrivateOutbox::view_changed(const GroupId& group) {
    const auto is_of_group = [&group](const Watch& watch) { return watch.group == group; };
    for (const StreamId& id : watches_.keys_where(is_of_group)) {
        end_those_of_the_gone(id);
        if (watches_.contains(id) && can_post(id) && !is_in_stream(places_in(id).front())) {
            if (rows_of(copies_, id).front().second.refusals == 0) {
                post(id);
            }
            ask_soon(id);
        }
    }
}

void PrivateOutbox::end_those_of_the_gone(const StreamId& id) {
    const GroupId group = watches_.at(id).group;
    const std::vector<Member> members = modes_.of(group).live_members(group);
    for (const Place& place : places_in(id)) {
        if (has_recipient(copies_.at(place).message, id.peer, members)) {
            continue;
        }
        if (members.empty() && is_in_stream(place)) {
            forget(place); // It goes ahead of our leave, as a message to everybody does.
        } else {
            give_up(place, members.empty() ? "this node is no longer a member"
                                           : "its recipient is no longer a member");
        }
    }
}

/// A copy that has left may have been delivered, so it fails only if it was passed over each time.
/// `is_unsent` says that the copy's last post has not left.
void PrivateOutbox::give_up(const Place& place, std::string_view reason, bool is_unsent) {
    const Copy copy = copies_.at(place);
    const bool is_queued = transport_.outbound.messages.unsent(place.stream).contains(copy.id);
    const unsigned departures = copy.posts - (is_unsent || is_queued ? 1 : 0);
    if (is_queued && !is_unsent) {
        transport_.outbound.messages.erase_unsent(place.stream, copy.id);
    }
    departures <= copy.refusals ? end(place, Delivery::failed, reason)
                                : end(place, Delivery::unknown);
}

void PrivateOutbox::end(const Place& place, Delivery state, std::string_view reason) {
    context_.emit(DeliveryEvent{place.stream.group, copies_.at(place).id, place.stream.peer, state,
                                std::string(reason)});
    forget(place);
}

void PrivateOutbox::forget(const Place& place) {
    copies_.erase(place);
    if (rows_of(copies_, place.stream).empty()) {
        watches_.erase(place.stream);
    }
}

void PrivateOutbox::forget_older_than(Time time) {
    for (const Place& place :
         copies_.keys_where([time](const Copy& copy) { return copy.written < time; })) {
        give_up(place, "it has waited for longer than messages are kept");
    }
}

std::set<MessageId> PrivateOutbox::kept() const {
    return collect_set(std::views::values(copies_), &Copy::id);
}

std::set<MessageId> PrivateOutbox::unsent() const {
    std::map<MessageId, std::uint32_t> unsent_copies;
    std::set<MessageId> messages;
    for (const auto& [id, watch] : watches_) {
        const std::set<MessageId> queued = transport_.outbound.messages.unsent(id);
        for (const auto& [place, copy] : rows_of(copies_, id)) {
            if (copy.posts == (queued.contains(copy.id) ? 1U : 0U) &&
                ++unsent_copies[copy.id] == copy.nodes) {
                messages.insert(copy.id);
            }
        }
    }
    return messages;
}

std::set<MessageId> PrivateOutbox::cancel(const std::set<MessageId>& messages) {
    std::set<MessageId> cancelled = unsent();
    std::erase_if(cancelled, [&messages](const MessageId& any) { return !messages.contains(any); });
    for (const Place& place :
         copies_.keys_where([&](const Copy& copy) { return cancelled.contains(copy.id); })) {
        give_up(place, "it was cancelled");
    }
    return cancelled;
}

std::vector<Waiting> PrivateOutbox::waiting() const {
    std::vector<Waiting> messages;
    for (const auto& [place, copy] : copies_) {
        if (copy.posts > 0) {
            continue;
        }
        if (!contains(messages, copy.id, &Waiting::id)) {
            messages.push_back(
                {watches_.at(place.stream).group, copy.id, copy.message.is_urgent.has_value()});
        }
        ++find_in(messages, copy.id, &Waiting::id)->recipients;
    }
    return messages;
}

bool PrivateOutbox::owes(const StreamId& to, const MessageId& message) const {
    return keeps(stream_to(to), message);
}

} // namespace gcs::protocol
