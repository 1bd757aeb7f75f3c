#include "protocol/modes/gateway/client/uplink.hpp"

#include "protocol/base/picking.hpp"

namespace gcs::protocol::gateway {

const Uplink::State& Uplink::state() const {
    static const State none;
    return states_.contains(0) ? states_.at(0) : none;
}

std::vector<Profile> Uplink::choices() const {
    if (!context_.settings.gateway.serving) {
        return those_of(context_.settings.gateway.gateways,
                        [this](const Profile& any) { return peers_.find(any.id()) != nullptr; });
    }
    return {context_.own.is_known()
                ? context_.own.current()
                : Profile{.key = context_.identity.key(), .name = context_.settings.name}};
}

std::optional<Profile> Uplink::find(std::string_view typed) const {
    for (const Profile& choice : choices()) {
        if (answers_to(choice, typed)) {
            return choice;
        }
    }
    return std::nullopt;
}

std::optional<Profile> Uplink::usual() const {
    const std::vector<Profile> all = choices();
    if (all.empty()) {
        return std::nullopt;
    }
    const auto last = std::ranges::find(all, state().gateway, &Profile::id);
    return last != all.end() ? *last : all.front();
}

/// Called at each step, so it avoids choices(), which copies the profiles.
bool Uplink::is_gateway_unlisted() const {
    if (!state().is_open) {
        return false;
    }
    const Settings& settings = context_.settings.gateway;
    const NodeId& gateway = state().gateway;
    return settings.serving ? gateway != context_.id()
                            : settings.find(gateway) == nullptr || peers_.find(gateway) == nullptr;
}

void Uplink::open(const NodeId& gateway) {
    close();
    states_.edit(0) = {gateway, true, context_.own.current(), state().failures,
                       state().was_restored};
    if (gateway != context_.id()) {
        watch_.start(gateway);
        greet();
    }
}

void Uplink::close() {
    if (state().is_open) {
        contact_outbox_.withdraw(Token());
        // A node that has become a gateway may have its old one for a peer.
        if (!context_.settings.gateway.serving ||
            context_.settings.gateway.find(state().gateway) == nullptr) {
            watch_.stop(state().gateway);
        }
        states_.edit(0).is_open = false;
    }
}

/// A greeting is an Answer that answers nothing: it has no token, and names the control stream for
/// its group.
void Uplink::greet() {
    const NodeId& gateway = state().gateway;
    contact_outbox_.post(Token(), {peers_.at(gateway).address(), gateway},
                         peers_.keyring().seal(gateway, {state().told, Token(), control_stream}),
                         gateway);
    transport_.explore(gateway);
}

void Uplink::note_welcome() {
    if (state().failures > 0) {
        states_.edit(0).failures = 0;
    }
}

/// Once every gateway has been tried in vain, the client tries only one each heartbeat: the fault
/// may well be its own.
std::optional<NodeId> Uplink::next_after(Watch::Alarm::Kind alarm) {
    const std::vector<Profile> all = choices();
    if (alarm == Watch::Alarm::Kind::suspect || all.size() < 2 ||
        (alarm == Watch::Alarm::Kind::fallen_silent && ++states_.edit(0).failures >= all.size())) {
        return std::nullopt;
    }
    const auto place = std::ranges::find(all, state().gateway, &Profile::id) - all.begin();
    return all[static_cast<std::size_t>(place + 1) % all.size()].id();
}

void Uplink::note_restore() {
    if (state().is_open) {
        states_.edit(0).was_restored = true;
    }
}

bool Uplink::is_stale() const {
    return state().is_open && (state().was_restored || context_.own.correction_of(state().told));
}

Attach Uplink::refresh() {
    State& current = states_.edit(0);
    Attach news{.was_restored = std::exchange(current.was_restored, false),
                .profile = context_.own.correction_of(current.told)};
    current.told = news.profile.value_or(current.told);
    return news;
}

} // namespace gcs::protocol::gateway
