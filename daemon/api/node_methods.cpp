#include "daemon/api/methods.hpp"

namespace gcs::daemon {
namespace {

using protocol::Node;

Json modem_json(const Modem& modem, Sender& sender) {
    Usage& usage = sender.usage();
    const ModemConfig& config = modem.config();
    Json json = json_of(modem.status());
    json["name"] = config.name;
    json["device"] = config.device.string();
    json["encoding"] = name_of(config.encoding);
    json["number"] = modem.number() ? Json(modem.number().value().text()) : Json();
    json["budget"] = sender.is_spent(config.name) ? "spent" : "available";
    json["sms_today"] = usage.today(config.name);
    json["sms_this_month"] = usage.this_month(config.name);
    return json;
}

Json status(const Engine& engine, SmsLink& link, const Node& node) {
    Json modems = Json::array();
    for (const Modem& modem : link.modems()) {
        modems.push_back(modem_json(modem, link.sender()));
    }
    return {{"version", GCSD_VERSION},
            {"node",
             {{"name", engine.config().node.name},
              {"id", node_id(node.key()).text()},
              {"key", node.key().text()}}},
            {"modems", modems},
            {"connected", node.is_connected()},
            {"queue", link.sender().queue_length() + static_cast<std::int64_t>(node.backlog())}};
}

Json send_sms(Sender& sender, const Parameters& given) {
    const std::string recipient = Parameters::checked("to", parse_recipient(given.text("to")));
    const Sender::Queued queued = sender.queue_text(recipient, given.text("text"));
    return {{"id", plain_sms_id(queued.id)}, {"parts", queued.parts}};
}

Json go_away(const Parameters& given, Node& node) {
    const Duration duration = given.duration("duration");
    node.go_away(duration);
    return {{"duration", format_duration(duration)}};
}

Json list_peers(const Parameters&, const Node& node) {
    Json peers = Json::array();
    for (const protocol::PeerInfo& peer : node.peers()) {
        peers.push_back(json_of(peer));
    }
    return {{"peers", peers}};
}

Json trust(const Parameters& given, Node& node) {
    return json_of(node.trust(given.text("peer")));
}

} // namespace

Methods node_methods(Engine& engine, SmsLink& link) {
    return {
        {"status",
         stepping(engine, {},
                  [&](const Parameters&, Node& node) { return status(engine, link, node); })},
        {"sms.send",
         stepping(engine, {"to", "text"},
                  [&](const Parameters& given, Node&) { return send_sms(link.sender(), given); })},
        {"away", stepping(engine, {"duration"}, go_away)},
        {"peer.list", stepping(engine, {}, list_peers)},
        {"peer.trust", stepping(engine, {"peer"}, trust)},
    };
}

} // namespace gcs::daemon
