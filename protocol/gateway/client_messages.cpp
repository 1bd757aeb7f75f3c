// A client's messages, through its gateway and past it.

#include "protocol/gateway/client.hpp"

namespace gcs::protocol::gateway {

Saying Client::next_saying(const GroupId& group, const Content& content, Urgency urgency) const {
    check_content(content);
    return {stays_.at(group).last + 1, context_.run, pack_content(content),
            urgency == Urgency::urgent};
}

Speech Client::speech_of(const GroupId& group, const Saying& saying) const {
    const Stay& stay = stays_.at(group);
    return {saying, stay.is_attaching ? stay.known_joins : std::nullopt};
}

std::size_t Client::size_of(const GroupId& group, const Content& content) const {
    return write_record(speech_of(group, next_saying(group, content, Urgency::ordinary))).size();
}

void Client::speak(const GroupId& group, const Saying& saying, Forwarding forwarding) {
    watch_.note_sent(stream_of(group).peer);
    courier_.send(stream_of(group), speech_of(group, saying), Courier::kind_of(saying),
                  saying.id(group, self()), forwarding);
}

/// What we cannot read, as from a later release, counts as a gap.
void Client::emit(const GroupId& group, const ShortId& author, const Saying& saying,
                  bool is_direct) {
    const Stay& stay = stays_.at(group);
    const GroupLabel label{group, stay.name};
    const Member from = stay.view.at(author).info();
    if (const auto content = unpack_content(saying.packed)) {
        context_.emit(MessageEvent{.group = label,
                                   .id = saying.id(is_direct ? control_stream : group, author),
                                   .from = from,
                                   .content = *content,
                                   .is_direct = is_direct});
    } else {
        context_.emit(GapEvent{label, from, 1});
    }
}

MessageId Client::send(const GroupId& group, const Content& content, Urgency urgency,
                       Forwarding forwarding) {
    Saying saying = next_saying(group, content, urgency);
    if (!uplink_.gateway()) {
        refuse(Refusal::Kind::wrong_state, "this node's configuration no longer names a gateway");
    }
    if (held_.is_holding(group)) {
        saying.number = Origin::provisional(saying.run, context_.random).number;
        const MessageId id = saying.id(group, self());
        held_.add(group, {self(), id, {0, saying.run, saying.number, content}, urgency});
        emit(group, self(), saying, false);
        return id;
    }
    // A move takes along only those that are still kept.
    if (channels_.outbound().backlog(stream_of(group)) >= limits::logged_messages / 2) {
        refuse(Refusal::Kind::over_limit,
               "{} messages of this group are waiting for the modem, which is the limit",
               limits::logged_messages / 2);
    }
    note_first_message(group, saying.number);
    stays_.edit(group).last = saying.number;
    said_.add({group, self()}, saying, true);
    speak(group, saying, forwarding);
    emit(group, self(), saying, false);
    return saying.id(group, self());
}

/// One that the gateway has not confirmed may have to go to the next.
void Client::forget_older_than(Time time) {
    said_.forget_older_than(time, [this](const Voice& own, const Saying& saying) {
        return uplink_.gateway() &&
               channels_.outbound().holds(stream_of(own.group), saying.id(own.group, self()));
    });
}

bool Client::note_had(const Voice& author, const Saying& saying) {
    RunSpans& had = had_.edit(author);
    if (had.contains(saying.identity())) {
        return true;
    }
    had.add(saying.identity());
    return false;
}

std::vector<NodeId> Client::direct_recipients(const GroupId& group) const {
    std::vector<NodeId> nodes;
    for (const auto& [author, entry] : stays_.at(group).view) {
        const Peer* peer = peers_.find(node_id(entry.key));
        if (entry.is_live() && !entry.is_phone && peer != nullptr && peer->address()) {
            nodes.push_back(peer->profile.id());
        }
    }
    return nodes;
}

MessageId Client::send_direct(const GroupId& group, const Content& content, Urgency urgency) {
    Saying saying = next_saying(group, content, urgency);
    context_.own.require_number();
    const std::vector<StreamId> streams = direct_streams(group);
    if (!std::ranges::all_of(streams, std::bind_front(&Courier::has_room, &courier_))) {
        refuse(Refusal::Kind::over_limit,
               "{} messages of this group are waiting for the modem, which is the limit",
               limits::queued_records);
    }
    saying.number = ++stays_.edit(group).last_direct;
    // They are counted apart, so their ids must be made apart.
    const MessageId id = saying.id(control_stream, self());
    for (const StreamId& stream : streams) {
        courier_.send(stream, Direct{saying}, Courier::kind_of(saying), id);
    }
    emit(group, self(), saying, true);
    return id;
}

std::vector<StreamId> Client::direct_streams(const GroupId& group) const {
    std::vector<StreamId> streams;
    for (const NodeId& node : direct_recipients(group)) {
        streams.push_back({node, direct_stream(group)});
    }
    return streams;
}

std::set<MessageId> Client::unsent_direct(const GroupId& group) const {
    std::optional<std::set<MessageId>> everywhere;
    for (const StreamId& stream : direct_streams(group)) {
        std::set<MessageId> here = channels_.outbound().unsent(stream);
        std::erase_if(here,
                      [&](const MessageId& id) { return everywhere && !everywhere->contains(id); });
        everywhere = std::move(here);
    }
    return everywhere.value_or(std::set<MessageId>());
}

/// One that is older than our last attach may have gone to an earlier gateway.
std::set<MessageId> Client::unsent(const GroupId& group) const {
    std::set<MessageId> messages = unsent_direct(group);
    for (const HeldMessages::Held& held : held_.in(group)) {
        messages.insert(held.id);
    }
    if (!uplink_.gateway()) {
        return messages;
    }
    const std::set<MessageId> queued = channels_.outbound().unsent(stream_of(group));
    for (const Log::Kept& kept : said_.from({group, self()}, stays_.at(group).announced + 1)) {
        if (const MessageId id = kept.saying.id(group, self());
            queued.contains(id) && !kept.saying.former) {
            messages.insert(id);
        }
    }
    return messages;
}

std::set<MessageId> Client::unsent() const {
    std::set<MessageId> messages;
    for (const GroupId& group : active()) {
        messages.merge(unsent(group));
    }
    return messages;
}

/// The numbers of the latest are used again. Any other leaves a gap, which the gateway asks about.
std::set<MessageId> Client::cancel(const std::set<MessageId>& messages) {
    std::set<MessageId> cancelled;
    for (const GroupId& group : active()) {
        std::set<MessageId> here = unsent(group);
        std::erase_if(here, [&messages](const MessageId& any) { return !messages.contains(any); });
        if (uplink_.gateway()) {
            channels_.outbound().cancel(stream_of(group), here);
        }
        for (const StreamId& stream : direct_streams(group)) {
            channels_.outbound().cancel(stream, here);
        }
        for (const HeldMessages::Held& held : held_.in(group)) {
            if (here.contains(held.id)) {
                fail_held(group, held.id);
            }
        }
        held_.erase(group, here);
        const Voice own{group, self()};
        for (MessageNumber number = stays_.at(group).last;
             !here.empty() && number > stays_.at(group).announced; --number) {
            if (const Saying* saying = said_.find(own, number);
                saying != nullptr && here.contains(saying->id(group, self()))) {
                said_.erase(own, number);
                stays_.edit(group).last -= number == stays_.at(group).last ? 1 : 0;
            }
        }
        cancelled.merge(here);
    }
    return cancelled;
}

bool Client::receive(const StreamId& from, const Direct& direct) {
    const GroupId group = group_of(from.group);
    if (knows(from)) {
        if (!note_had({from.group, short_id(from.peer)}, direct.saying)) {
            emit(group, short_id(from.peer), direct.saying, true);
        }
        return true;
    }
    const Stay* stay = stays_.find(group);
    if (stay != nullptr && stay->state != GroupState::left) {
        return false;
    }
    courier_.note_unread(from);
    return true;
}

/// The author need not be in the view: it may have left before we came.
void Client::set_position(const Voice& author, MessageNumber position) {
    if (positions_.contains(author) || stays_.at(author.group).view.contains(author.author) ||
        std::cmp_less(std::ranges::distance(rows_in(positions_, author.group)), longest_list)) {
        positions_.edit(author) = position;
    }
}

void Client::take(const GroupId& group, const Copy& copy) {
    const Stay& stay = stays_.at(group);
    if (!is_for_us(group, copy.hop) || copy.author == self()) {
        return;
    }
    const Voice voice{group, copy.author};
    const MessageNumber next = position_of(voice) + 1;
    if (stay.is_attaching || !stay.view.contains(copy.author) || copy.saying.number > next) {
        attach(group); // The gateway takes us to have more than we do. One of us was restored.
    } else if (copy.saying.number == next) {
        positions_.edit(voice) = next;
        if (!note_had(voice, copy.saying) || !copy.saying.former) {
            emit(group, copy.author, copy.saying, false);
        }
    }
}

void Client::take(const GroupId& group, const Lapse& lapse) {
    const Stay& stay = stays_.at(group);
    const Voice voice{group, lapse.author};
    const MessageNumber position = position_of(voice);
    if (is_for_us(group, lapse.hop) && lapse.through > position) {
        set_position(voice, lapse.through);
        if (stay.view.contains(lapse.author)) {
            context_.emit(GapEvent{
                {group, stay.name}, stay.view.at(lapse.author).info(), lapse.through - position});
        }
    }
}

void Client::take(const GroupId& group, const Want& want) {
    if (want.author != self()) {
        return;
    }
    const std::vector<Saying> sayings = said_.answer(group, want);
    if (const MessageNumber first = sayings.empty() ? want.last + 1 : sayings.front().number;
        first > want.first) {
        courier_.send(stream_of(group), Gone{self(), first - 1}, Courier::Kind::repair);
    }
    for (const Saying& saying : sayings) {
        courier_.send(stream_of(group), speech_of(group, saying), Courier::Kind::relay);
    }
}

} // namespace gcs::protocol::gateway
