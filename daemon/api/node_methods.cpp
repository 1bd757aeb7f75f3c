#include "daemon/api/methods.hpp"
#include "daemon/cluster/cluster_core.hpp"
#include "daemon/link/link_forms.hpp"

namespace gcs::daemon {
namespace {

Json number_json(std::optional<PhoneNumber> number) {
    return number ? Json(number->text()) : Json();
}

Json modem_json(const Modem& modem, Time now) {
    const ModemConfig& config = modem.outlet().config;
    const modem::Identity& identity = modem.identity();
    Json json = json_of(modem.status());
    json.update(budget_json(modem.outlet(), now));
    json.update({{"name", config.name},
                 {"device", config.port.device.string()},
                 {"encoding", name_of(config.encoding)},
                 {"number", number_json(modem.number())},
                 {"sim_number", number_json(identity.number)},
                 {"manufacturer", or_null(identity.manufacturer)},
                 {"model", or_null(identity.model)},
                 {"imei", or_null(identity.imei)},
                 {"disconnections", modem.port().count_disconnections()},
                 {"budget", name_of(modem.outlet().allowance.state)}});
    set_if_any(json, "sms_centre", config.port.driver.sms_centre);
    return json;
}

Json ip_json(const Config& config, const IpLink& link, const Node& node) {
    Json json{{"state", link.failure().empty() ? "listening" : "failed"},
              {"listen", texts_of(config.ip.value().listen)},
              {"advertise", texts_of(config.node.ip.value().endpoints)},
              {"peers", std::ranges::count(node.reports.peers(), protocol::Link::ip,
                                           &protocol::PeerInfo::link)},
              {"sent", link.counts().sent},
              {"received", link.counts().received},
              {"dropped", link.counts().dropped}};
    set_if_any(json, "detail", link.failure());
    return json;
}

std::size_t count_with_other_rules(const Node& node) {
    std::set<protocol::MemberId> members;
    for (const protocol::GroupInfo& group : node.reports.groups()) {
        const auto overview = node.reports.overview(group.id.value_or(protocol::GroupId()))
                                  .value_or(protocol::nearby::Overview());
        for (const auto& [member, neighbour] : overview.nodes) {
            if (neighbour.has_other_rules) {
                members.insert(member);
            }
        }
    }
    return members.size();
}

Json nearby_json(const Engine& engine, const Beacon& beacon, const Locator& locator,
                 const Node& node) {
    const protocol::nearby::Rules& rules = engine.config().nearby.value().rules;
    Json json{{"state", beacon.failure().empty() ? "ready" : "failed"},
              {"interface", beacon.place().interface},
              {"safe_distance", in_tenths(rules.safe_distance())},
              {"merge_distance", in_tenths(rules.merge_distance())},
              {"other_rules", count_with_other_rules(node)},
              {"position", fix_json(engine, locator)}};
    set_if_any(json, "detail", beacon.failure());
    set_if_any(json, "gpsd_failure", locator.failure());
    return json;
}

/// A learned delay is an estimate, so its last digits would only be noise.
std::string roughly(const protocol::Timers& timers) {
    using namespace std::chrono;
    const Duration delay = timers.delay();
    if (delay == timers.sms_delay || delay < 10s) {
        return format_duration(delay);
    }
    return format_duration(delay < 10min ? Duration(ceil<seconds>(delay)) : ceil<minutes>(delay));
}

Json delay_json(const Node& node) {
    Json slower = Json::array();
    for (const protocol::PeerInfo& peer : node.reports.peers()) {
        if (const auto timers = node.context().timers(peer.profile.id());
            timers.delay() > node.context().timers().delay()) {
            slower.push_back({{"peer", json_of(peer.profile)}, {"learned", roughly(timers)}});
        }
    }
    return {{"learned", roughly(node.context().timers())},
            {"floor", format_duration(node.context().timers().sms_delay)},
            {"slower_peers", slower}};
}

Json drops_json(const Drops& drops) {
    return {{"api_lines", drops.api_lines},
            {"clients", drops.clients},
            {"modem_lines", drops.modem_lines},
            {"unfinished_sms", drops.unfinished_sms},
            {"contacts", drops.contacts},
            {"records", drops.records},
            {"packet_fragments", drops.packet_fragments}};
}

Json status(Engine& engine, SmsLink& link, const IpLink& ip_link, const Locator& locator,
            const Node& node) {
    link.sender().budget().refresh(node);
    const auto modems =
        collect(link.modems(), [&](const Modem& modem) { return modem_json(modem, engine.now()); });
    Json json{{"version", GCSD_VERSION},
              {"node",
               {{"name", engine.config().node.name},
                {"id", node_id(node.key()).text()},
                {"key", node.key().text()}}},
              {"modems", modems},
              {"connected", node.links.is_connected()},
              {"sms_delay", delay_json(node)},
              {"dropped", drops_json(engine.drops())},
              {"queue", link.sender().outbox().count_sending() +
                            static_cast<std::int64_t>(node.links.backlog())}};
    if (engine.config().ip) {
        json["ip"] = ip_json(engine.config(), ip_link, node);
    }
    if (const auto& beacon = ip_link.beacon()) {
        json["nearby"] = nearby_json(engine, *beacon, locator, node);
    }
    if (const ClusterCore* cluster = engine.cluster()) {
        json["cluster"] = {{"name", engine.config().cluster.value().name},
                           {"serving", !cluster->obstacle()}};
        set_if_any(json["cluster"], "reason", cluster->obstacle());
    }
    set_if_any(json, "store_failure", engine.store_failure());
    set_if_any(json, "store_damage", engine.store().damage());
    return json;
}

Json read_configuration(const Reload& reload, const Parameters&, const Caller&) {
    const auto left_out = reload();
    if (!left_out) {
        throw RpcError(ErrorCode::wrong_state, left_out.error());
    }
    return {{"needs_restart", *left_out}};
}

Json go_away(const Parameters& given, Node& node) {
    const Duration duration = given.duration("duration");
    node.groups.go_away(duration);
    return {{"duration", format_duration(duration)}};
}

Json list_peers(Engine& engine, const Parameters&, const Node&) {
    return {{"peers", list_of_all(engine, &protocol::Reports::peers)}};
}

Json show_peer(const Parameters& given, const Node& node) {
    return json_of(node.reports.find_peer(given.peer("peer", node)), node);
}

Json trust(const Parameters& given, Node& node) {
    return json_of(node.trust(given.peer("peer", node)), node);
}

} // namespace

Methods node_methods(Engine& engine, SmsLink& link, const IpLink& ip_link, const Locator& locator,
                     const Reload& reload) {
    return {
        {"status", looking(engine,
                           [&](const Parameters&, const Node& node) {
                               return status(engine, link, ip_link, locator, node);
                           })},
        {"reload", immediate(std::bind_front(read_configuration, reload))},
        {"rpc.discover",
         immediate([](const Parameters&, Caller&) { return Json::parse(api_description()); })},
        {"away", stepping(engine, go_away)},
        {"peer.list", looking(engine, bound(list_peers, engine))},
        {"peer.show", looking(engine, show_peer)},
        {"peer.trust", stepping(engine, trust)},
    };
}

} // namespace gcs::daemon
