// Joining, moving and leaving. The files beside this one have the view, the messages and restores.

#include "protocol/gateway/client.hpp"

#include "common/overloaded.hpp"
#include "common/unicode.hpp"
#include "protocol/gateway/configured.hpp"

#include <fmt/format.h>

namespace gcs::protocol::gateway {

Client::Client(Context& context, Peers& peers, Channels& channels, Courier& courier, Watch& watch,
               Uplink& uplink)
    : context_(context), peers_(peers), channels_(channels), courier_(courier), watch_(watch),
      uplink_(uplink), stays_(context.ledger, Stay::table),
      positions_(context.ledger, "client positions"), said_(context, "client messages"),
      held_(context, "client held messages"), had_(context.ledger, "client runs") {}

Profile Client::choose(std::optional<std::string_view> typed) const {
    if (const auto found = typed ? uplink_.find(*typed) : uplink_.usual()) {
        return *found;
    }
    std::vector<std::string> names;
    std::ranges::transform(uplink_.choices(), std::back_inserter(names), &Profile::name);
    if (names.empty()) {
        refuse(Refusal::Kind::wrong_state,
               "this node knows no gateway: add a section [gateway NAME] to its configuration");
    }
    refuse(Refusal::Kind::not_found, "'{}' is no gateway that this node can use; it has {}",
           printable(typed.value()), fmt::join(names, ", "));
}

GroupId Client::join(const std::string& name, std::optional<std::string_view> gateway) {
    const Profile chosen = choose(gateway);
    const GroupId group = group_id(name);
    const Stay* earlier = stays_.find(group);
    if (earlier != nullptr && earlier->state < GroupState::left) {
        refuse(Refusal::Kind::wrong_state, "this node is {} '{}' already",
               earlier->state == GroupState::member ? "in" : "joining", earlier->name);
    }
    if (active().size() >= limits::groups_of_a_client) {
        refuse(Refusal::Kind::over_limit, "this node is in {} gateway groups, which is the limit",
               limits::groups_of_a_client);
    }
    context_.own.current();
    if (!uplink_.gateway()) {
        uplink_.open(chosen.id());
    }
    Stay& stay = stays_.edit(group);
    // Then some member may not have heard of our last stay yet, and is still owed its messages.
    const bool is_back_soon =
        stay.is_attaching || context_.now < stay.ended + context_.timers().memory();
    stay = {
        .name = name,
        .hop = stay.hop,
        .before = is_back_soon ? stay.before : stay.last,
        .last = stay.last,
        .last_direct = stay.last_direct,
        .expires = context_.now + offer_lifetime,
        // Messages of the last stay may still be on their way, and are for those who had joined.
        .known_joins = stay.is_attaching ? stay.known_joins : std::nullopt,
        .unproven_from = stay.unproven_from,
        .proven_run = stay.proven_run,
        .doubted_from = stay.doubted_from};
    forget_positions(group);
    attach(group);
    return group;
}

void Client::leave(const GroupId& group) {
    Stay& stay = stays_.edit(group);
    stay.state = GroupState::left;
    stay.expires = context_.now + offer_lifetime;
    context_.emit(ViewEvent{{group, stay.name}, stay.state});
    if (uplink_.gateway()) {
        attach(group);
    } else {
        end(group);
    }
}

void Client::move(std::string_view gateway) {
    if (context_.settings.gateway.office) {
        refuse(Refusal::Kind::wrong_state, "this node is a gateway, and serves itself");
    }
    const Profile chosen = choose(gateway);
    if (active().empty()) {
        refuse(Refusal::Kind::wrong_state,
               "this node is in no gateway group: name the gateway when it joins one");
    }
    if (chosen.id() == uplink_.gateway()) {
        refuse(Refusal::Kind::wrong_state, "this node is served by '{}' already", chosen.name);
    }
    context_.own.current();
    move_to(chosen.id());
}

/// What is not confirmed by the old gateway goes to the new one too: a delivery report can be
/// false.
void Client::move_to(const NodeId& gateway) {
    std::set<MessageId> unsent;
    if (const auto old = uplink_.gateway()) {
        for (const GroupId& group : active()) {
            unsent.merge(courier_.take_back({*old, group}));
        }
        courier_.take_back({*old, control_stream});
    }
    uplink_.open(gateway);
    for (const GroupId& group : active()) {
        // A leave has to come after our last messages, and those after an attach.
        const bool puts_off_leave = stays_.at(group).state == GroupState::left && !unsent.empty() &&
                                    stays_.at(group).view.contains(self());
        if (puts_off_leave) {
            send_attach(group, {.intent = Attach::Intent::resume});
        } else {
            attach(group);
        }
        for (const Log::Kept& kept : said_.from({group, self()}, 1)) {
            if (!unsent.empty() && unsent.erase(kept.saying.id(group, self())) > 0) {
                speak(group, kept.saying);
            }
        }
        if (puts_off_leave) {
            attach(group);
        }
    }
}

void Client::attach(const GroupId& group, Attach news) {
    const GroupState state = stays_.at(group).state;
    news.intent = state == GroupState::joining ? Attach::Intent::join : Attach::Intent::resume;
    if (state == GroupState::left) {
        news.intent = Attach::Intent::leave;
    }
    send_attach(group, std::move(news));
}

void Client::send_attach(const GroupId& group, Attach attach) {
    Stay& stay = stays_.edit(group);
    stay.is_attaching = true;
    stay.attached = context_.now;
    attach.hop = ++stay.hop;
    attach.group_name = stay.name;
    attach.follows_moves = stay.follows_moves;
    attach.before = stay.before;
    attach.known_joins = stay.known_joins;
    attach.last = stay.announced = stay.last;
    if (stay.view.contains(self())) {
        attach.former = stay.view.at(self()).gateway;
        attach.pass = attach.former != short_id(stream_of(group).peer) ? stay.pass : attach.pass;
    }
    if (attach.intent != Attach::Intent::leave) {
        attach.marks = marks(group);
    }
    courier_.send(stream_of(group), attach);
    watch_.note_sent(stream_of(group).peer);
    watch_.doubt(stream_of(group).peer, context_.timers().patience(0));
}

void Client::attach_again() {
    for (const GroupId& group : active()) {
        attach(group);
    }
}

void Client::retrieve(const GroupId& group, bool follows_moves) {
    stays_.edit(group).follows_moves = follows_moves;
    if (uplink_.gateway()) {
        courier_.send(stream_of(group), Retrieve{follows_moves});
    }
}

void Client::receive(const StreamId& from, const Record& record) {
    const Stay* stay = stays_.find(from.group);
    const bool is_active = stay != nullptr && stay->is_active();
    const bool is_listed = find_configured(context_.settings.gateway, from.peer) != nullptr;
    // A gateway that we have left may be the only one to know that a number is taken.
    if (const auto* clash = std::get_if<Clash>(&record);
        clash != nullptr && !clash->author && uplink_.gateway() && is_listed && is_active) {
        take(from.group, *clash);
        return;
    }
    if (from.peer != uplink_.gateway()) {
        if (is_listed && stay != nullptr && !is_active) {
            disown(from, record);
        }
        return;
    }
    if (uplink_.is_stranded()) {
        return;
    }
    if (!is_active) {
        disown(from, record);
        return;
    }
    const auto take_any = [&](const auto& any) {
        if constexpr (requires { this->take(from.group, any); }) {
            take(from.group, any);
        }
    };
    std::visit(take_any, record);
}

/// Either we have been restored to a time before we joined, or a former gateway still serves us:
/// the one that took our leave has failed before it could tell the others.
void Client::disown(const StreamId& from, const Record& record) {
    const auto hop_of = Overloaded{[](const Briefing& any) { return any.hop; },
                                   [](const Copy& any) { return any.hop; },
                                   [](const auto&) { return Incarnation(); }};
    const Incarnation ours = stays_.contains(from.group) ? stays_.at(from.group).hop : 0;
    const Incarnation hop = std::visit(hop_of, record);
    // The leave itself has raised our hop by one, so a record for the hop before it has crossed it.
    const bool has_missed_our_leave = hop > 0 && hop + 1 < ours;
    if ((hop > ours || has_missed_our_leave) && courier_.is_idle(from)) {
        courier_.send(from, Dismissal{Dismissal::Reason::left, hop});
    }
}

/// A hop that is higher than ours shows that we have lost our counter, and a lower one after the
/// welcome that the gateway has.
bool Client::is_for_us(const GroupId& group, Incarnation hop) {
    if (const Stay& stay = stays_.at(group);
        (hop > stay.hop && leaves_room(hop)) || (hop < stay.hop && !stay.is_attaching)) {
        catch_up_with(group, hop);
        attach(group);
    }
    return hop == stays_.at(group).hop && stays_.at(group).state != GroupState::left;
}

void Client::take(const GroupId& group, const Dismissal& dismissal) {
    using enum Dismissal::Reason;
    const Stay& stay = stays_.at(group);
    // Until then it may only have crossed our attach. A restore can make the channel lose one.
    const bool is_overdue = stay.attached + context_.timers().temporary() <= context_.now;
    if (dismissal.reason == left) {
        if (stay.state == GroupState::left && dismissal.hop >= stay.hop) {
            finish_leave(group, dismissal.last.value_or(0));
        }
    } else if (dismissal.reason == no_room) {
        give_up(group, "the group or the gateway is full");
    } else if ((!stay.is_attaching || dismissal.hop >= stay.hop || is_overdue) &&
               (dismissal.hop <= stay.hop || leaves_room(dismissal.hop))) {
        catch_up_with(group, dismissal.hop);
        attach(group, {.pass = stay.pass});
    }
}

void Client::give_up(const GroupId& group, std::optional<std::string> reason) {
    const Stay& stay = stays_.at(group);
    if (stay.state == GroupState::joining) {
        context_.emit(JoinExpiredEvent{stay.name, std::move(reason)});
    } else if (stay.state == GroupState::member) {
        context_.emit(ViewEvent{{group, stay.name}, GroupState::left});
    }
    end(group);
}

void Client::forget_positions(const GroupId& group) {
    positions_.erase_between(Voice::first_of(group), Voice::last_of(group));
    for (const GroupId& stream : {group, direct_stream(group)}) {
        had_.erase_between(Voice::first_of(stream), Voice::last_of(stream));
    }
}

void Client::end(const GroupId& group) {
    for (const HeldMessages::Held& held : held_.end(group)) {
        fail_held(group, held.id);
    }
    Stay& stay = stays_.edit(group);
    stay = {.name = stay.name,
            .state = GroupState::left,
            .hop = stay.hop,
            .before = stay.before,
            .last = stay.last,
            .last_direct = stay.last_direct,
            .ended = context_.now};
    forget_positions(group);
    if (active().empty()) {
        uplink_.close();
    }
    // Our messages stay as long as our counters, for those who still lack one when we are back.
    if (stays_.size() > limits::ended_groups) {
        const auto age = [](const auto& row) {
            return std::pair(row.second.is_active(), row.second.ended);
        };
        const GroupId oldest = std::ranges::min_element(stays_, {}, age)->first;
        said_.erase(oldest);
        stays_.erase(oldest);
    }
}

/// The probe asks about each group, and says what we have, so that either side can find a loss.
void Client::hear(Watch::Alarm::Kind alarm) {
    if (!context_.own.is_known()) {
        return;
    }
    if (const auto next = uplink_.next_after(alarm)) {
        move_to(*next);
        return;
    }
    if (alarm == Watch::Alarm::Kind::fallen_silent) {
        return;
    }
    watch_.note_sent(uplink_.gateway().value());
    for (const GroupId& group : active()) {
        channels_.outbound().poll(stream_of(group));
        channels_.inbound().poll(stream_of(group));
    }
    if (alarm == Watch::Alarm::Kind::still_silent ||
        watch_.probes(uplink_.gateway().value()) == 2) {
        uplink_.greet();
    }
}

bool Client::settle() {
    if (stays_.size() == 0 || !context_.own.is_known()) {
        return false;
    }
    if (uplink_.is_stranded() || (!uplink_.gateway() && !active().empty() && uplink_.usual())) {
        if (const auto next = uplink_.usual()) {
            move_to(next->id());
        } else {
            uplink_.close();
        }
        return true;
    }
    if (!uplink_.is_stale()) {
        note_proven_numbers();
        return false;
    }
    Attach news = uplink_.refresh();
    const bool was_restored = news.was_restored;
    for (const GroupId& group : active()) {
        if (was_restored) {
            doubt_numbers(group);
        }
        attach(group, news);
        news.was_restored = false;
    }
    return true;
}

void Client::expire() {
    for (const GroupId& group :
         stays_.keys_where([this](const Stay& any) { return is_due(any.expires, context_.now); })) {
        give_up(group, std::nullopt);
    }
}

Attachment Client::attachment(const GroupId& group) const {
    const Stay& stay = stays_.at(group);
    return {uplink_.usual().value_or(Profile()).name, stay.is_attaching, stay.follows_moves};
}

} // namespace gcs::protocol::gateway
