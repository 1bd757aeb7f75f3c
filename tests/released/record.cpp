// Plays the scenarios and a cluster, and keeps a sample of each kind of packet and of each table.
//
//     record release FOLDER    packets.txt, nodes.txt and servers.txt, for a release's tests
//     record moments FILE      each kind of packet with the node that it reaches, for the fuzzer

#include "common/files.hpp"
#include "sim/virtual_time/scenario.hpp"
#include "sim/virtual_time/world.hpp"
#include "tests/support/cluster/farm.hpp"
#include "tests/support/dissection.hpp"
#include "tests/support/moment.hpp"

#include <fmt/format.h>

#include <fstream>

namespace gcs::test {
namespace {

using namespace protocol;
namespace fs = std::filesystem;

/// Keeps for each kind the smallest sample that has it.
template <class Sample>
class Collection {
public:
    void offer(const std::set<std::string>& kinds, std::size_t size, const auto& make) {
        for (const std::string& kind : kinds) {
            if (!best_.contains(kind) || size < best_.at(kind).size) {
                best_.insert_or_assign(kind, Entry{kinds, size, make()});
            }
        }
    }

    /// The large ones tend to have the kinds of many small ones, which can then be left out.
    std::vector<Sample> fewest() const {
        std::multimap<std::size_t, const std::pair<const std::string, Entry>*, std::greater<>>
            by_size;
        for (const auto& row : best_) {
            by_size.emplace(row.second.size, &row);
        }
        std::set<std::string> covered;
        std::vector<Sample> chosen;
        for (const auto& [size, row] : by_size) {
            if (!covered.contains(row->first)) {
                covered.insert(row->second.kinds.begin(), row->second.kinds.end());
                chosen.push_back(row->second.sample);
            }
        }
        return chosen;
    }

private:
    struct Entry {
        std::set<std::string> kinds;
        std::size_t size = 0;
        Sample sample;
    };

    std::map<std::string, Entry> best_;
};

std::pair<std::set<std::string>, std::size_t> tables_and_size(const SavedState& saved) {
    std::pair<std::set<std::string>, std::size_t> found;
    for (const auto& [table, rows] : saved) {
        for (const auto& [key, value] : rows) {
            found.first.insert(table);
            found.second += key.size() + value.size();
        }
    }
    return found;
}

Snapshot snapshot_of(const sim::Site& site) {
    const Settings settings = site.settings();
    Snapshot snapshot{.seed = site.seed(),
                      .name = site.name(),
                      .number = site.profile().address,
                      .has_radio = settings.nearby.has_value(),
                      .gateways = settings.gateway.gateways,
                      .now = site.now(),
                      .saved = site.saved()};
    std::erase_if(snapshot.saved, [](const auto& table) { return table.second.empty(); });
    if (settings.ip) {
        snapshot.endpoints = settings.ip->endpoints;
    }
    if (settings.gateway.serving) {
        snapshot.spreading = settings.gateway.serving->spreading;
    }
    return snapshot;
}

class Recorder : public sim::Observer {
public:
    void play_scenario(const fs::path& file) {
        constexpr std::size_t longest = 1 << 20;
        sim::perform(read_file(file, longest).value(), [this](sim::World& world) {
            world_ = &world;
            world.observe(*this);
        });
    }

    void play_cluster();

    void write_moments(const fs::path& file) const {
        std::ofstream(file, std::ios::binary) << to_string(encode(moments_.fewest()));
    }

    void write_release(const fs::path& folder) const;

private:
    void on_arrived(const sim::Parcel& parcel) override {
        if (parcel.parts > 0) {
            take(parcel, std::nullopt);
        }
    }

    void on_datagram(const sim::Parcel& parcel, const Endpoint& source) override {
        take(parcel, source);
    }

    void on_step(sim::Site& site) override {
        const auto [tables, size] = tables_and_size(site.saved());
        nodes_.offer(tables, size, [&site] { return snapshot_of(site); });
    }

    void take(const sim::Parcel& parcel, const std::optional<Endpoint>& source) {
        const sim::Site& sender = world_->sites()[parcel.from];
        const sim::Site& recipient = world_->sites()[parcel.to];
        const auto found = dissect(parcel.packet, sender.identity(), recipient.identity());
        if (found && recipient.is_running()) {
            moments_.offer(found->kinds, tables_and_size(recipient.saved()).second, [&] {
                return Moment{snapshot_of(recipient), sender.seed(), parcel.packet, source};
            });
            keep_packet(sender.seed(), recipient.seed(), parcel.packet, *found);
        }
    }

    /// The longest, since that has the most of its optional fields.
    void keep_packet(const Seed& sender, const Seed& recipient, ByteView packet,
                     const Dissection& found) {
        packets_.offer(found.kinds, std::numeric_limits<std::size_t>::max() - packet.size(), [&] {
            return fmt::format("# {}\n{} {} {} {}\n", fmt::join(found.kinds, ", "), sender.text(),
                               recipient.text(), to_hex(packet), to_hex(found.content));
        });
    }

    sim::World* world_ = nullptr;
    Collection<Moment> moments_;
    Collection<std::string> packets_;
    Collection<Snapshot> nodes_;
    Collection<SavedState> servers_;
};

void Recorder::play_cluster() {
    Farm farm(1, 3, 1);
    farm.start();
    Box& client = *farm.nodes.front();
    const Seed key_holder = seed_of_cluster(farm.servers.front()->disk);
    farm.after_step = [&](Box& box) {
        const auto [tables, size] = tables_and_size(box.disk);
        if (&box == farm.servers.front()) {
            servers_.offer(tables, size, [&box] { return box.disk; });
        } else if (&box == &client) {
            nodes_.offer(tables, size, [&] {
                return Snapshot{.seed = box.seed,
                                .name = box.name,
                                .number = box.number,
                                .gateways = box.gateway.gateways,
                                .now = farm.agenda.now(),
                                .saved = box.disk};
            });
        }
    };
    farm.on_packet = [&](const Box& from, const Bytes& packet) {
        const Seed& sender = &from == &client ? client.seed : key_holder;
        const Seed& recipient = &from == &client ? key_holder : client.seed;
        if (const auto found = dissect(packet, Identity(sender), Identity(recipient))) {
            keep_packet(sender, recipient, packet, *found);
        }
    };
    farm.join_all();
    const Phone phone = farm.add_phone();
    farm.text(farm.serving(), phone, "hello");
    MessageId request;
    client.act(
        [&] { request = client.node->messages.request(words("level?"), Forwarding::non_uniform); });
    farm.run_for(1min);
    farm.command(input::Answer{request, words("82%")});
    farm.command(input::Diffuse{words("Tank 2 is full")});
    farm.run_for(1min);
    farm.primary_of(client.name).crash();
    farm.run_for(10min);
}

void Recorder::write_release(const fs::path& folder) const {
    std::ofstream packets(folder / "packets.txt");
    packets << "# The sender's Ed25519 seed, the recipient's, a packet, and what is sealed or "
               "signed in it.\n";
    for (const std::string& lines : packets_.fewest()) {
        packets << lines;
    }
    std::ofstream nodes(folder / "nodes.txt");
    nodes << "# A Snapshot of tests/support/moment.hpp, and the summary of the node that starts "
             "from it.\n";
    for (const Snapshot& snapshot : nodes_.fewest()) {
        nodes << to_base64(encode(snapshot)) << ' ' << summary_of(Revived(snapshot).node()) << '\n';
    }
    std::ofstream servers(folder / "servers.txt");
    servers << "# The tables of the first server of a cluster of three.\n";
    for (const SavedState& disk : servers_.fewest()) {
        servers << to_base64(encode(disk)) << '\n';
    }
}

} // namespace
} // namespace gcs::test

int main(int count, char** words) try {
    const std::vector<std::string> arguments(words + 1, words + count);
    if (arguments.size() != 2 || (arguments[0] != "release" && arguments[0] != "moments")) {
        throw std::invalid_argument("usage: record release FOLDER | record moments FILE");
    }
    gcs::test::Recorder recorder;
    for (const auto& file : gcs::list_folder(SCENARIOS)) {
        recorder.play_scenario(file);
    }
    if (arguments[0] == "moments") {
        recorder.write_moments(arguments[1]);
    } else {
        recorder.play_cluster();
        recorder.write_release(arguments[1]);
    }
    return 0;
} catch (const std::exception& error) {
    std::fputs((std::string(error.what()) + '\n').c_str(), stderr);
    return 1;
}
