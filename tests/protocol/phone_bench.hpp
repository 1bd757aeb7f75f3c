#pragma once

#include "sim/virtual_time/world.hpp"

#include <fmt/core.h>

namespace gcs::protocol {

using namespace std::chrono_literals;
using Lines = std::vector<std::string>;

/// A group of two nodes, node0 and node1. The first serves the phones.
struct PhoneBench : sim::Observer {
    static constexpr const char* name = "g";

    explicit PhoneBench(std::optional<Role> of_newcomers = std::nullopt) {
        world.observe(*this);
        world.form_group(name, {&host, &other}, Mode::open, of_newcomers);
    }

    void on_event(sim::Site& site, const Event& event) override {
        if (const auto* message = std::get_if<MessageEvent>(&event); message != nullptr) {
            (&site == &other ? delivered : at_host)
                .push_back(fmt::format("{}/{}{}: {}", message->group.name, message->from.name(),
                                       message->is_private() ? " (private)" : "",
                                       to_string(message->content.bytes)));
        }
    }

    void on_text(sim::Site&, const TextToPhone& text) override {
        inboxes[text.to.number].push_back(text.text);
    }

    void invite(const Phone& phone, const char* group = name) {
        host.act([&](Node& node) { node.groups.add_phone(group, {phone}); });
    }

    Phone add(const std::string& called, const char* group = name) {
        const Phone phone = world.phone(called);
        invite(phone, group);
        says(phone, "YES");
        read(phone);
        return phone;
    }

    bool arrives(const TextFromPhone& text) {
        bool is_taken = false;
        host.act([&](Node& node) { is_taken = node.links.receive_text(text); });
        world.run_for(30s);
        return is_taken;
    }

    bool says(const Phone& phone, const std::string& words) {
        return arrives(host.text_from(phone, words));
    }

    void node_says(sim::Site& site, const std::string& words, const char* group = name) {
        site.act([&](Node& node) {
            node.messages.send(group, {{Content::Kind::text, to_bytes(words)}});
        });
        world.run_for(1min);
    }

    void node_tells(sim::Site& site, const std::string& member, const std::string& words) {
        site.act([&](Node& node) {
            node.messages.send(name,
                               {.content = {Content::Kind::text, to_bytes(words)}, .to = {member}});
        });
        world.run_for(1min);
    }

    Lines read(const Phone& phone) { return std::exchange(inboxes[phone.number], {}); }

    /// What the other node has delivered since the last call.
    Lines heard() { return std::exchange(delivered, {}); }

    bool is_member(const Phone& phone, const char* group = name) {
        return std::ranges::any_of(other.show(group).value().members, [&](const auto& any) {
            return any.phone == phone && any.flag != Flag::left;
        });
    }

    sim::World world{1};
    sim::Site& host = *world.start_sites(2).front();
    sim::Site& other = world.sites().back();
    Lines delivered;
    Lines at_host;
    std::map<PhoneNumber, Lines> inboxes;
};

} // namespace gcs::protocol
