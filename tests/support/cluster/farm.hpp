#pragma once

#include "protocol/cluster/server.hpp"
#include "sim/virtual_time/internet.hpp"
#include "tests/support/cluster/ring.hpp"

namespace gcs::test {

using namespace std::chrono_literals;
namespace input = protocol::cluster::input;

using Words = std::vector<std::string>;

inline protocol::Content words(const std::string& text) {
    return {protocol::Content::Kind::text, to_bytes(text)};
}

protocol::Seed seed_of_cluster(const protocol::SavedState& disk_of_a_server);

class Farm;

/// A machine with a disk, a modem and IP, which drives a server or a node as gcsd does.
struct Box : Pinned {
    Box(Farm& owner, sim::SiteIndex place, std::string called);

    bool is_running() const { return server || node; }
    void start();
    void crash();
    void set_hung(bool hangs) { ring->set_hung(seat, is_hung = hangs); }
    void set_side(int side) const { ring->set_side(seat, side); }
    /// One step. A Refusal passes through.
    void act(const std::function<void()>& work = [] {});
    void receive(const Bytes& packet);
    /// As a configuration would name it.
    protocol::Profile profile() const;

    template <class Kind>
    std::vector<Kind> all() const {
        std::vector<Kind> found;
        for (const protocol::Event& event : events) {
            if (const auto* wanted = std::get_if<Kind>(&event)) {
                found.push_back(*wanted);
            }
        }
        return found;
    }

    Farm& farm;
    sim::SiteIndex index;
    std::string name;
    PhoneNumber number;
    protocol::Seed seed;
    bool has_modem = true;
    bool modem_works = true;
    sim::IpAccess ip = sim::IpAccess::open;
    /// A server has the one, and any other node the other.
    std::optional<protocol::cluster::SharedSettings> shared_settings;
    protocol::gateway::Settings gateway;
    /// Those of a server.
    Ring* ring = nullptr;
    std::size_t seat = 0;
    std::string version = "1";
    bool notices_restore = false;
    bool is_hung = false;
    /// By how much its clock is ahead of the agenda's.
    Duration lead{};

    protocol::SavedState disk;
    std::unique_ptr<protocol::cluster::Server> server;
    std::unique_ptr<protocol::Node> node;
    std::vector<protocol::Event> events;
    std::map<protocol::cluster::CommandId, protocol::cluster::Outcome> outcomes;
    std::size_t sms_sent = 0;
    std::size_t datagrams_sent = 0;
    /// What waits on its SIM.
    std::vector<std::variant<Bytes, protocol::TextFromPhone>> unread;

private:
    void take_effects(protocol::Effects effects);
    void finish_server_step();
    void feed_modem();
    void finish_sending();
    void read_sim();

    std::optional<protocol::Outgoing> packet_;
    std::deque<protocol::TextToPhone> texts_;
    bool is_sending_ = false;
    int life_ = 0;
    Deadline timer_;
};

/// A cluster with its clients in virtual time. It throws when two envelopes to one peer share a
/// counter, or an entry fails.
class Farm : sim::Terminals, Pinned {
public:
    static constexpr const char* group = "g";

    Farm(std::uint64_t seed, std::size_t server_count, std::size_t node_count);

    /// Starts them, and returns their cluster as a configuration would name it.
    protocol::Profile found(const std::vector<Box*>& members,
                            const protocol::cluster::SharedSettings& shared_settings);
    /// Starts the servers, and then the nodes with the cluster's key.
    void start();
    /// Each client, and the cluster itself.
    void join_all();
    void run_for(Duration span) { agenda.run_until(agenda.now() + span); }
    /// Throws if it does not come true within `patience`.
    void run_until(const std::function<bool()>& condition, Duration patience = 1h);
    /// At a server that serves.
    protocol::cluster::Outcome command(const protocol::cluster::Input& input);
    Box& serving();
    protocol::cluster::ClientInfo info_of(const std::string& client);
    Box& primary_of(const std::string& client);
    /// Maria's, which is in the group when this returns.
    protocol::Phone add_phone();
    void text(Box& to, const protocol::Phone& from, const std::string& words) const;
    std::size_t sms_sent() const;

    // For the boxes.
    void send(Box& from, const protocol::Outgoing& outgoing);
    void send(Box& from, const protocol::Datagram& datagram);

    sim::Dice dice;
    sim::Agenda agenda;
    sim::Conditions conditions;
    protocol::Timers timers;
    sim::Network network;
    sim::Internet internet;
    std::deque<Box> boxes;
    std::vector<Box*> servers;
    std::vector<Box*> nodes;
    std::optional<unsigned> replicas;
    /// What each phone has got, with the name of the server that sent it.
    std::map<PhoneNumber, std::vector<std::pair<std::string, std::string>>> inboxes;
    std::function<void(Box&)> after_step = [](Box&) {};
    std::function<void(const Box&, const Bytes&)> on_packet = [](const Box&, const Bytes&) {};

private:
    void check_counter(const Box& from, sim::SiteIndex to, const Bytes& packet);

    bool is_reachable(sim::SiteIndex site) const override { return boxes[site].has_modem; }
    void deliver(const sim::Parcel& parcel) override { boxes[parcel.to].receive(parcel.packet); }
    void report(sim::SiteIndex sender, const Bytes& receipt, bool delivered) override;

    std::deque<Ring> rings_;
    std::map<std::tuple<const Ring*, sim::SiteIndex, Bytes>, Bytes> envelopes_;
};

} // namespace gcs::test
