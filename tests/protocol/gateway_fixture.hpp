#pragma once

#include "sim/overlay/testbed.hpp"

namespace gcs::sim {

using protocol::Content;
using protocol::Node;
using protocol::gateway::Spreading;
using Words = std::vector<std::string>;

/// Three gateways, of which the first two have a client each in the group "g".
struct Overlay : Observer {
    explicit Overlay(Spreading spreading = Spreading::leader, std::size_t clients = 3,
                     std::uint64_t seed = 1)
        : bed(3, clients, spreading, seed, 6h) {
        bed.world.observe(*this);
        join(0, 0);
        join(1, 1);
    }

    void join(std::size_t client, std::size_t gateway) {
        bed.join(bed.client(client), "g", bed.gateway(gateway));
        wait(20min);
    }
    void move(Site& client, std::size_t gateway) {
        client.act([&](Node& node) { node.groups.change_gateway(bed.gateway(gateway).name()); });
        wait(20min);
    }
    static void say(Site& author, const std::string& text, protocol::Urgency urgency = {}) {
        author.act([&](Node& node) {
            node.messages.send("g", {{Content::Kind::text, to_bytes(text)}, urgency});
        });
    }
    static void say_directly(Site& author, const std::string& text) {
        author.act([&](Node& node) {
            node.messages.send(
                "g", {.content = {Content::Kind::text, to_bytes(text)}, .is_direct = true});
        });
    }
    void wait(Duration span) { bed.world.run_for(span); }

    protocol::Phone add_phone(Site& gateway) {
        protocol::Phone phone = bed.world.phone("maria");
        bed.join(gateway, "g", gateway);
        gateway.act([&](Node& node) { node.groups.add_phone("g", {phone}); });
        text(gateway, "yes");
        return phone;
    }
    bool text(Site& gateway, const std::string& words) {
        bool is_taken = false;
        gateway.act([&](Node& node) {
            is_taken = node.links.receive_text(gateway.text_from(bed.world.phone("maria"), words));
        });
        wait(1min);
        return is_taken;
    }
    std::string code() const { return texts.back().substr(texts.back().find("reply ") + 6, 6); }
    std::string places_at(std::size_t gateway) const {
        return describe_places(relayed_at(bed.gateway(gateway), "g").value().members);
    }

    void on_event(Site& site, const protocol::Event& event) override {
        if (const auto* message = std::get_if<protocol::MessageEvent>(&event)) {
            heard[site.name()].push_back(to_string(message->content.bytes));
        } else if (const auto* gap = std::get_if<protocol::GapEvent>(&event)) {
            missed[site.name()] += gap->count;
        } else if (const auto* expiry = std::get_if<protocol::JoinExpiredEvent>(&event)) {
            heard[site.name()].push_back(expiry->reason.value_or("expired"));
        } else if (const auto* gateway = std::get_if<protocol::GatewayEvent>(&event)) {
            revivals += gateway->is_silent ? 0 : 1;
        }
    }
    void on_text(Site&, const protocol::TextToPhone& sent) override { texts.push_back(sent.text); }

    OverlayTestbed bed;
    std::map<std::string, Words> heard;
    std::map<std::string, std::uint64_t> missed;
    /// How often a silent gateway has been heard again.
    int revivals = 0;
    Words texts;
};

} // namespace gcs::sim
