// What users ask of a cluster.

#include "protocol/cluster/machine.hpp"

#include "protocol/limits.hpp"
#include "protocol/picking.hpp"

namespace gcs::protocol::cluster {

bool Machine::can_reach(ServerId server, const Member& client) const {
    return client.phone ? phones_.can_reach(server) : lines_.can_reach(server, client.node.id());
}

void Machine::move(const Member& client, ServerId to) {
    if (client.phone) {
        phones_.move(client.phone->number, to);
    } else {
        lines_.move(client.node.id(), to);
    }
}

Outcome Machine::obey(const input::Move& move) {
    const ServerId to = roster_.find(move.server);
    const std::vector<Served> all = served();
    std::vector<Member> candidates;
    std::ranges::transform(all, std::back_inserter(candidates), &Served::member);
    const Member client = pick(candidates, move.client, "client");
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

/// The review that follows each entry moves the clients.
Outcome Machine::obey(const input::Drain& drain) {
    roster_.set_drained(roster_.find(drain.server), drain.is_drained);
    return {};
}

/// It moves no more clients than it takes, since each may cost an SMS.
Outcome Machine::obey(const input::Balance&) {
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

Outcome Machine::obey(const input::Answer& answer) {
    exchange_.answer(answer.request, answer.content);
    return {};
}

Outcome Machine::obey(const input::Diffuse& diffuse) {
    return exchange_.diffuse(diffuse.content);
}

Outcome Machine::obey(const input::Join& join) {
    shared_.node().join_at_gateway(join.group, std::nullopt);
    return {};
}

Outcome Machine::obey(const input::Leave& leave) {
    shared_.node().leave(leave.group);
    return {};
}

Outcome Machine::obey(const input::Say& say) {
    const std::pair key(shared_.node().show(say.group).id.value(), say.key.value_or(""));
    if (const Said* said = send_keys_.find(key)) {
        return {.message = said->id};
    }
    const MessageId id = shared_.node().send(say.group, say.content, say.urgency);
    if (say.key) {
        send_keys_.trim(limits::cluster_send_keys - 1, &Said::when);
        send_keys_.edit(key) = {id, clock().now};
    }
    return {.message = id};
}

Outcome Machine::obey(const input::AddPhone& addition) {
    shared_.node().add_phone(addition.group, addition.phone);
    return {};
}

Outcome Machine::obey(const input::Remove& removal) {
    shared_.node().remove(removal.group, removal.member);
    return {};
}

Outcome Machine::obey(const input::Trust& trust) {
    shared_.node().trust(trust.peer);
    return {};
}

Outcome Machine::obey(const input::Approve& approval) {
    shared_.node().approve(approval.group, approval.member);
    return {};
}

} // namespace gcs::protocol::cluster
