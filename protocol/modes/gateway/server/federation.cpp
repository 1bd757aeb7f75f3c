#include "protocol/modes/gateway/server/federation.hpp"

namespace gcs::protocol::gateway {

Federation::Federation(const Context& context, Watch& watch, const Transport& transport,
                       RecordSender& sender)
    : context_(context), watch_(watch), transport_(transport), sender_(sender),
      self_(short_id(context.id())) {
    if (context.settings.gateway.serving) {
        for (const Profile& peer : context.settings.gateway.gateways) {
            peers_[short_id(peer.id())] = peer;
        }
        peers_.erase(self_);
    }
}

std::optional<GatewayId> Federation::find(const NodeId& node) const {
    const auto row = peers_.find(short_id(node));
    return row != peers_.end() && row->second.id() == node ? std::optional(row->first)
                                                           : std::nullopt;
}

std::string Federation::name_of(const GatewayId& gateway) const {
    if (gateway == self_) {
        return context_.settings.name;
    }
    return peers_.contains(gateway) ? peers_.at(gateway).name : gateway.text();
}

bool Federation::is_up(const GatewayId& gateway) const {
    const auto row = peers_.find(gateway);
    return gateway == self_ || (row != peers_.end() && watch_.watches(row->second.id()) &&
                                !watch_.is_silent(row->second.id()));
}

Gateways Federation::others_up() const {
    return others_up(collect_set(std::views::keys(peers_), std::identity()));
}

Gateways Federation::silent() const {
    Gateways gateways = collect_set(std::views::keys(peers_), std::identity());
    std::erase_if(gateways, std::bind_front(&Federation::is_up, this));
    return gateways;
}

Gateways Federation::others_up(Gateways gateways) const {
    std::erase_if(gateways, [this](const GatewayId& any) { return any == self_ || !is_up(any); });
    return gateways;
}

Status Federation::status_of(const Entry& entry) const {
    if (is_up(entry.gateway)) {
        return entry.status;
    }
    return std::max(entry.status, peers_.contains(entry.gateway) ? Status::down : Status::left);
}

Duration Federation::patience() const {
    const Gateways others = others_up();
    if (others.empty()) {
        return {};
    }
    const auto has_path = [this](const GatewayId& any) {
        return transport_.has_path(peers_.at(any).id());
    };
    return std::ranges::all_of(others, has_path) ? IpSettings::patience_in_doubt
                                                 : context_.timers().reaction();
}

void Federation::send(const GatewayId& to, const GroupId& stream, const Record& record,
                      RecordSender::Kind kind) {
    if (to != self_ && is_up(to)) {
        if (const StreamId id{peers_.at(to).id(), stream}; sender_.has_room(id)) {
            sender_.send(id, record, kind);
        }
    }
}

} // namespace gcs::protocol::gateway
