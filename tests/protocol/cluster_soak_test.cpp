// A cluster under seeded random faults. GCSD_CLUSTER_SEEDS and GCSD_CLUSTER_FIRST_SEED choose
// others.

#include "tests/support/cluster/farm.hpp"

#include <doctest/doctest.h>

namespace gcs::test {
namespace {

using namespace protocol;
using sim::IpAccess;

class Soak {
public:
    explicit Soak(std::uint64_t seed) : farm_(seed, seed % 4 == 3 ? 5 : 3, 5), dice_(farm_.dice) {
        farm_.replicas = dice_.pick<std::optional<unsigned>>({std::nullopt, std::nullopt, 2U, 1U});
        hurries_ = dice_.chance(0.4);
        farm_.conditions.ip_delay = 2ms;
        farm_.nodes[1]->ip = IpAccess::none;
        farm_.nodes[2]->ip = IpAccess::behind_nat;
        farm_.nodes[2]->has_modem = false;
        farm_.nodes[4]->gateway.serving.emplace().open_groups = {"*"};
        farm_.after_step = std::bind_front(&Soak::check_chain, this);
        farm_.start();
        farm_.join_all();
        phone_ = farm_.add_phone();
        farm_.conditions.loss = dice_.pick({0.0, 0.05});
        farm_.conditions.ip_loss = dice_.pick({0.0, 0.05});
        farm_.conditions.duplicates = dice_.pick({0.0, 0.05});
        farm_.conditions.jitter = dice_.pick({0s, 20s});
        farm_.conditions.ip_jitter = dice_.pick({0ms, 10ms});
        farm_.conditions.reports = dice_.chance(0.8);
    }

    void run() {
        for (int round = 0; round < 150; ++round) {
            for (std::size_t count = dice_.below(4); count > 0; --count) {
                talk();
            }
            serve_plugins();
            farm_.run_for(dice_.up_to(12ms));
            if (dice_.chance(0.4)) {
                do_harm();
            }
            farm_.run_for(dice_.up_to(dice_.pick<Duration>({10ms, 10ms, 1s, 20s, 2min})));
        }
        mend();
        farm_.conditions.loss = farm_.conditions.ip_loss = 0;
        for (const Time end = farm_.agenda.now() + 30h; farm_.agenda.now() < end && !is_done();) {
            serve_plugins();
            farm_.run_for(1min);
        }
        farm_.run_for(20min);
        check_clients();
        check_phone();
        check_servers();
    }

private:
    Box& any(const std::vector<Box*>& boxes) { return *boxes[dice_.below(boxes.size())]; }
    static bool serves(const Box& box) {
        return box.server && !box.is_hung && !box.server->obstacle();
    }

    static void command(Box& box, const cluster::Input& input) {
        if (serves(box)) {
            box.act([&] { box.server->command(input); });
        }
    }

    void talk() {
        const auto forwarding =
            hurries_ && dice_.chance(0.7) ? Forwarding::non_uniform : Forwarding::uniform;
        Box& box = any(farm_.nodes);
        std::string text = fmt::format("{} {}.", box.name, serial_++);
        for (std::size_t length = dice_.pick({0U, 0U, 0U, 700U}); length > 0; --length) {
            text += static_cast<char>('#' + dice_.below(80));
        }
        const std::size_t kind = dice_.below(4);
        if (kind == 0) {
            command(any(farm_.servers), input::Diffuse{words(text)});
        } else if (kind == 1 && !box.gateway.serving) {
            box.act([&] {
                asked_[box.name][box.node->messages.request(words(text), forwarding)] = text;
            });
        } else {
            said_[box.name].push_back(text);
            box.act([&] {
                box.node->messages.send(Farm::group, {words(text), Urgency::ordinary, forwarding});
            });
        }
    }

    /// As a plugin does, each goes on with its events until the request is no longer open.
    void serve_plugins() {
        for (Box* box : farm_.servers) {
            if (!serves(*box)) {
                continue;
            }
            std::set<MessageId> open;
            for (const auto& client : box->server->report().clients) {
                open.insert(client.requests.begin(), client.requests.end());
            }
            for (const RequestEvent& request : box->all<RequestEvent>()) {
                if (open.erase(request.id) > 0) {
                    command(*box, input::Answer{request.id, request.content});
                }
            }
        }
    }

    void do_harm() {
        Box& server = any(farm_.servers);
        Box& node = any(farm_.nodes);
        const std::vector<std::function<void()>> harms{
            [&] { server.crash(); },
            [&] { server.crash(), server.start(); },
            [&] { server.set_side(1); },
            [&] { server.set_side(1), server.crash(); },
            [&] { server.set_hung(server.is_running()); },
            [&] { std::ranges::for_each(farm_.servers, &Box::crash); },
            [&] { node.crash(), node.start(); },
            [&] { command(any(farm_.servers), input::Move{node.name, server.name}); },
            [&] { command(any(farm_.servers), input::Move{node.name, server.name}); },
            [&] { command(any(farm_.servers), input::Drain{server.name, dice_.chance(0.5)}); },
            [&] { command(any(farm_.servers), input::Balance()); },
            [&] { mend(server); },
            [&] { mend(server); },
            [&] { mend(); },
            [&] { mend(); },
        };
        harms[dice_.below(harms.size())]();
    }

    static void mend(Box& server) {
        server.set_side(0);
        server.set_hung(false);
        server.start();
        server.act();
    }

    void mend() {
        std::ranges::for_each(farm_.servers, [](Box* server) { mend(*server); });
    }

    /// Servers that have been restarted at different entries must yet compute the same.
    void check_chain(const Box& box) {
        if (!hurries_ && box.server && box.disk.contains("server standing")) {
            const auto standing =
                decode<cluster::Standing>(box.disk.at("server standing").begin()->second).value();
            if (chains_.try_emplace(standing.applied, standing.chain).first->second !=
                standing.chain) {
                throw std::logic_error(
                    fmt::format("{} differs at entry {}", box.name, standing.applied));
            }
        }
    }

    static std::map<std::string, Words> heard_by(const Box& box) {
        std::map<std::string, Words> heard;
        for (const MessageEvent& message : box.all<MessageEvent>()) {
            heard[message.from.name()].push_back(to_string(message.content.bytes));
        }
        return heard;
    }

    bool is_done() {
        const auto has_all = [this](const Box* box) {
            return heard_by(*box) == said_ &&
                   box->all<ReplyEvent>().size() == asked_[box->name].size();
        };
        const auto clients = farm_.serving().server->report().clients;
        return std::ranges::all_of(farm_.nodes, has_all) &&
               std::ranges::all_of(clients, [](const auto& any) { return any.backlog == 0; });
    }

    void check_clients() {
        std::set<std::size_t> diffusions;
        for (const Box* box : farm_.nodes) {
            INFO(box->name);
            for (const auto& [author, texts] : said_) {
                INFO(author);
                REQUIRE(heard_by(*box)[author].size() == texts.size());
                REQUIRE(heard_by(*box)[author] == texts);
            }
            REQUIRE(box->all<ReplyEvent>().size() == asked_[box->name].size());
            for (const ReplyEvent& reply : box->all<ReplyEvent>()) {
                REQUIRE(asked_[box->name].at(reply.id) == to_string(reply.content.bytes));
            }
            std::size_t count = box->all<DiffusionEvent>().size();
            for (const OverflowEvent& overflow : box->all<OverflowEvent>()) {
                count += overflow.count;
                REQUIRE(farm_.replicas);
            }
            if (!box->gateway.serving) {
                diffusions.insert(count);
            }
        }
        REQUIRE(diffusions.size() == 1);
    }

    /// It may get again what a server was sending as it failed.
    void check_phone() {
        std::map<std::string, Words> heard;
        for (const auto& [server, assignment] : farm_.inboxes[phone_.number]) {
            if (const auto colon = assignment.find(": "); colon != std::string::npos) {
                Words& texts = heard[assignment.substr(0, colon)];
                if (const std::string text = assignment.substr(colon + 2);
                    std::ranges::count(texts, text) == 0) {
                    texts.push_back(text);
                }
            }
        }
        REQUIRE(heard == said_);
    }

    void check_servers() {
        const auto shared_rows = [](const Box* box) {
            SavedState rows = box->disk;
            std::erase_if(rows,
                          [](const auto& table) { return !table.first.starts_with("cluster "); });
            return rows;
        };
        farm_.run_until([&] {
            return std::ranges::all_of(farm_.servers, [&](const Box* box) {
                return box->server->report().is_serving && box->server->report().waiting == 0 &&
                       shared_rows(box) == shared_rows(farm_.servers.front());
            });
        });
        for (const auto& client : farm_.serving().server->report().clients) {
            const std::size_t all = farm_.servers.size();
            REQUIRE(client.replicas.size() ==
                    (client.member.phone ? all : farm_.replicas.value_or(all)));
        }
    }

    Farm farm_;
    sim::Dice& dice_;
    Phone phone_;
    bool hurries_ = false;
    int serial_ = 0;
    std::map<std::string, Words> said_;
    std::map<std::string, std::map<MessageId, std::string>> asked_;
    std::map<cluster::Index, cluster::Chain> chains_;
};

std::uint64_t setting(const char* name, std::uint64_t usual) {
    const char* const value = std::getenv(name);
    return value != nullptr ? std::stoull(value) : usual;
}

TEST_CASE("under random faults, every message and reply arrives once and in order") {
    const std::uint64_t first = setting("GCSD_CLUSTER_FIRST_SEED", 1);
    for (std::uint64_t seed = first; seed < first + setting("GCSD_CLUSTER_SEEDS", 3); ++seed) {
        SUBCASE(fmt::format("seed {}", seed).c_str()) {
            Soak(seed).run();
        }
    }
}

} // namespace
} // namespace gcs::test
