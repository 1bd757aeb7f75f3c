#include "protocol/cluster/roster.hpp"

#include "protocol/base/names.hpp"

#include <fmt/format.h>

namespace gcs::protocol::cluster {

ServerId Roster::find(std::string_view typed) const {
    std::vector<ServerId> found;
    std::vector<std::string> names;
    for (const auto& [id, server] : servers_) {
        names.push_back(server.profile.name);
        if (same_name(server.profile.name, typed) ||
            std::to_string(static_cast<std::uint32_t>(id)) == typed) {
            found.push_back(id);
        }
    }
    if (found.empty()) {
        refuse(Refusal::Kind::not_found, "there is no server '{}'; the cluster has {}",
               printable(typed), fmt::join(names, ", "));
    }
    if (found.size() > 1) {
        refuse(Refusal::Kind::ambiguous, "'{}' fits several servers: give its id", typed);
    }
    return found.front();
}

bool Roster::has_applied(const Entry& entry) const {
    const Server* origin = servers_.find(entry.origin);
    return origin != nullptr && origin->last_run == entry.run &&
           entry.serial <= origin->last_serial;
}

bool Roster::has_moved(ServerId id, const ServerProfile& profile) const {
    const Server* known = servers_.find(id);
    return known != nullptr &&
           ((!profile.numbers.empty() && profile.numbers != known->profile.numbers) ||
            (profile.endpoints && !profile.endpoints->empty() &&
             profile.endpoints != known->profile.endpoints));
}

void Roster::note_applied(const Entry& entry) {
    if (servers_.contains(entry.origin)) {
        Server& origin = servers_.edit(entry.origin);
        origin.last_run = entry.run;
        origin.last_serial = entry.serial;
    }
}

std::set<ServerId> Roster::begin(const input::Begin& begin) {
    for (const ServerId id : up()) {
        if (!begin.servers.contains(id)) {
            servers_.edit(id).is_up = false;
        }
    }
    std::set<ServerId> restarted;
    for (const auto& [id, attendee] : begin.servers) {
        Server& server = servers_.edit(id);
        if (server.is_up && !attendee.is_copying && server.run != attendee.run) {
            restarted.insert(id);
        }
        server.profile = attendee.profile;
        server.run = attendee.run;
        server.is_up = !attendee.is_copying;
    }
    return restarted;
}

void Roster::note_presence(ServerId id, const ServerProfile& profile) {
    Server& server = servers_.edit(id);
    server.profile = profile;
    server.is_up = true;
}

void Roster::set_drained(ServerId id, bool is_drained) {
    const auto can_step_in = [&](ServerId other) { return other != id && !at(other).is_drained; };
    if (is_drained && std::ranges::none_of(up(), can_step_in)) {
        refuse(Refusal::Kind::wrong_state, "no other server could take the clients of '{}'",
               at(id).profile.name);
    }
    servers_.edit(id).is_drained = is_drained;
}

std::vector<const ServerProfile*> Roster::in_service(ServerId first) const {
    std::vector<ServerId> ids = servers_.keys_where(std::not_fn(is_retired));
    std::ranges::stable_sort(ids, {}, [&](ServerId id) {
        return std::tuple(id != first, !at(id).is_up, at(id).is_drained);
    });
    return collect(ids, [this](ServerId id) { return &at(id).profile; });
}

std::vector<PhoneNumber> Roster::numbers() const {
    std::vector<PhoneNumber> all;
    for (const auto& [id, server] : servers_) {
        append(all, server.profile.numbers);
    }
    std::ranges::sort(all);
    return all;
}

} // namespace gcs::protocol::cluster
