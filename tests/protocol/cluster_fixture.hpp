#pragma once

#include "tests/support/cluster/farm.hpp"

namespace gcs::test {

using sim::IpAccess;

template <class Kind>
Words texts_at(const Box& box) {
    Words texts;
    for (const Kind& event : box.all<Kind>()) {
        texts.push_back(to_string(event.content.bytes));
    }
    return texts;
}

/// Three servers, and clients that all have the same links.
struct Cluster : Farm {
    explicit Cluster(IpAccess access, std::size_t clients = 1, std::optional<unsigned> holders = {})
        : Farm(1, 3, clients) {
        replicas = holders;
        for (Box* box : nodes) {
            box->ip = access;
        }
        start();
        join_all();
    }

    Box& client() { return *nodes.front(); }
    Box& primary() { return primary_of("node0"); }
    Box& backup(std::size_t distance = 1) { return *servers[(primary().index + distance) % 3]; }

    void say(const std::string& text) {
        client().act([&] { client().node->messages.send(group, {words(text)}); });
    }
    protocol::MessageId ask(const std::string& text,
                            protocol::Forwarding forwarding = protocol::Forwarding::uniform) {
        protocol::MessageId id;
        client().act([&] { id = client().node->messages.request(words(text), forwarding); });
        return id;
    }
    std::string refusal_of(const protocol::cluster::Input& input) {
        return command(input).refusal.value().what();
    }
    std::size_t cost_of(const std::function<void()>& action) {
        const std::size_t before = sms_sent();
        action();
        run_for(1h);
        return sms_sent() - before;
    }
};

} // namespace gcs::test
