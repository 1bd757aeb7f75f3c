#include "protocol/cluster/report.hpp"

#include "protocol/cluster/machine.hpp"

namespace gcs::protocol::cluster {
namespace {

ClientInfo info_of(const Served& served, const Machine& machine,
                   const SharedSettings& shared_settings) {
    const Roster& roster = machine.roster();
    const auto names_of = [&roster](const auto& servers) {
        return collect(servers, [&roster](ServerId id) { return roster.at(id).profile.name; });
    };
    ClientInfo info{.member = served.member, .primary = roster.at(served.primary).profile.name};
    if (const auto& phone = served.member.phone) {
        info.replicas = names_of(roster.up());
        info.backlog = machine.phones().backlog(phone->number);
        return info;
    }
    const NodeId node = served.member.node.id();
    const Assignment& assignment = machine.assignments().all().at(node);
    info.is_gateway = contains(shared_settings.gateways, node, &Profile::id);
    info.replicas = names_of(assignment.holders);
    info.has_path = assignment.has_path;
    info.backlog = machine.windows().backlog(node);
    info.requests = machine.exchange().open().keys_where(
        [&node](const Exchange::Open& open) { return open.client == node; });
    return info;
}

} // namespace

void fill_in(Report& report, const Machine& machine, const SharedSettings& in_force,
             ServerId self) {
    Loads loads;
    for (const Served& served : machine.served()) {
        ++loads[served.primary];
        report.clients.push_back(info_of(served, machine, in_force));
    }
    const Digest digest = digest_of(in_force);
    for (const auto& [id, server] : machine.roster().all()) {
        report.servers.push_back({id, server.profile, id == self, server.is_up, server.is_drained,
                                  server.profile.shared_settings == digest, loads[id]});
    }
}

} // namespace gcs::protocol::cluster
