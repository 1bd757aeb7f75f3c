#include "protocol/cluster/commands.hpp"

#include "common/overloaded.hpp"
#include "protocol/base/picking.hpp"

namespace gcs::protocol::cluster {

std::vector<Served> Commands::served() const {
    std::vector<Served> all;
    const std::set<NodeId> clients = shared_.clients();
    for (const auto& [peer, assignment] : assignments_.all()) {
        if (shared_.has_dealings_with(peer) || clients.contains(peer)) {
            all.push_back({own_member_of(shared_.peers().at(peer).profile), assignment.primary});
        }
    }
    for (const auto& [number, assignment] : phones_.all()) {
        if (const auto phone = shared_.seated_phone(number)) {
            all.push_back({{.id = MemberId::from_prefix(hash(encode(number))), .phone = phone},
                           assignment.primary});
        }
    }
    return all;
}

bool Commands::can_reach(ServerId server, const Member& client) const {
    return client.phone ? phones_.can_reach(server)
                        : assignments_.can_reach(server, client.node.id());
}

void Commands::move(const Member& client, ServerId to) {
    if (client.phone) {
        phones_.move(client.phone->number, to);
    } else {
        assignments_.move(client.node.id(), to);
    }
}

Outcome Commands::move(const input::Move& move) {
    const ServerId to = roster_.find(move.server);
    const std::vector<Served> all = served();
    const Member client = pick(collect(all, &Served::member), move.client, "client");
    const Roster::Server& server = roster_.at(to);
    if (!server.is_up || server.is_drained) {
        refuse(Refusal::Kind::wrong_state, "the server '{}' is {}", server.profile.name,
               server.is_up ? "drained" : "down");
    }
    if (!can_reach(to, client)) {
        refuse(Refusal::Kind::wrong_state, "the server '{}' has no link that reaches '{}'",
               server.profile.name, client.name());
    }
    const auto is_there = [&](const Served& any) {
        return any.member.id == client.id && any.primary == to;
    };
    if (std::ranges::any_of(all, is_there)) {
        return {};
    }
    this->move(client, to);
    return {.clients = 1};
}

/// Moves no more clients than balancing takes, since each move may cost an SMS.
Outcome Commands::balance() {
    const std::vector<Served> all = served();
    Loads counted;
    for (const Served& any : all) {
        ++counted[any.primary];
    }
    Outcome outcome;
    for (const auto& [client, primary] : all) {
        ServerId best = primary;
        for (const ServerId server : roster_.up()) {
            if (!roster_.at(server).is_drained && can_reach(server, client) &&
                counted[server] < counted[best]) {
                best = server;
            }
        }
        if (counted[best] + 1 < counted[primary]) {
            --counted[primary];
            ++counted[best];
            ++outcome.clients;
            move(client, best);
        }
    }
    return outcome;
}

Outcome Commands::say(const input::Say& say) {
    const std::pair key(shared_.node().reports.show(say.group).id.value(), say.key.value_or(""));
    if (const Said* said = send_keys_.find(key)) {
        return {.message = said->id};
    }
    const MessageId id = shared_.node().messages.send(say.group, say.draft());
    if (say.key) {
        send_keys_.trim(limits::cluster_send_keys - 1, &Said::when);
        send_keys_.edit(key) = {id, shared_.context().now};
    }
    return {.message = id};
}

Outcome Commands::obey(const Input& command) {
    Node& node = shared_.node();
    Outcome outcome;
    std::visit(
        Overloaded{
            [&](const input::Move& any) { outcome = move(any); },
            [&](const input::Drain& any) {
                // Machine::review(), which follows each entry, moves the clients.
                roster_.set_drained(roster_.find(any.server), any.is_drained);
            },
            [&](const input::Balance&) { outcome = balance(); },
            [&](const input::Answer& any) { exchange_.answer(any.request, any.content); },
            [&](const input::Diffuse& any) { outcome = exchange_.diffuse(any.content); },
            [&](const input::Join& any) { node.groups.join_at_gateway(any.group, std::nullopt); },
            [&](const input::Leave& any) { node.groups.leave(any.group); },
            [&](const input::Say& any) { outcome = say(any); },
            [&](const input::AddPhone& any) {
                node.groups.add_phone(any.group, {any.phone, std::nullopt, any.language,
                                                  any.has_consented.has_value()});
            },
            [&](const input::Remove& any) { node.groups.remove(any.group, any.member); },
            [&](const input::Trust& any) { node.trust(any.peer); },
            [&](const input::Approve& any) { node.groups.approve(any.group, any.member); },
            []<class Other>(const Other&) { static_assert(!is_command<Other>); }},
        command);
    return outcome;
}

} // namespace gcs::protocol::cluster
