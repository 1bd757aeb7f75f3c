#include "daemon/cluster/cluster_core.hpp"

#include "daemon/json_forms.hpp"
#include "daemon/log.hpp"

#include <fmt/format.h>

namespace gcs::daemon {
namespace {

protocol::cluster::Settings settings_of(const Config& config) {
    return {config.cluster.value(), config.node.name, config.node.ip, GCSD_VERSION};
}

void write_to_log(const protocol::ClusterEvent& event) {
    if (event.obstacle) {
        log(Level::warning, "cluster: not serving: {}", *event.obstacle);
    } else {
        log(Level::info, "cluster: serving, among {}{}", fmt::join(event.servers, ", "),
            event.was_copied ? ", from a copy of their state" : "");
    }
}

} // namespace

void ClusterCore::load(const Config& config, protocol::SavedState saved, const protocol::Seed& seed,
                       protocol::Random& random, Time now) {
    if (server_) {
        Server::remove_tables(saved);
    } else {
        server_ = std::make_unique<Server>(settings_of(config), saved, random, now);
        if (corosync_ && *corosync_) {
            server_->set_membership(**corosync_);
        } else if (corosync_) {
            server_->lose_corosync(corosync_->error());
        }
    }
    Core::load(config, std::move(saved), seed, random, now);
}

void ClusterCore::note_restore() {
    Core::note_restore();
    server_->note_restore();
}

void ClusterCore::reconfigure(const Config& config) {
    if (server_) {
        server_->reconfigure(settings_of(config));
    }
}

/// A primary's timers change no row, and may yet give a modem something to send.
bool ClusterCore::advance(const Clock& clock, const std::vector<protocol::OwnNumber>& numbers,
                          bool has_link) {
    Core::advance(clock, numbers, has_link);
    if (const auto before = std::exchange(boot_, clock.boot()); before && before != boot_) {
        server_->note_leap(*boot_ - *before);
    }
    const Time now = clock.now();
    const bool is_any_due = is_due(server_->deadline(), now);
    server_->set_numbers(numbers);
    server_->advance(now);
    return is_any_due;
}

bool ClusterCore::note_corosync(const Result<protocol::cluster::Membership>& state) {
    const auto before = std::exchange(corosync_, state);
    return state || !before || *before || before->error() != state.error();
}

void ClusterCore::discard() {
    Core::discard();
    server_.reset();
    effects_ = {};
    for (const auto& [command, respond] : std::exchange(commands_, {})) {
        respond({.is_unknown = true});
    }
}

void ClusterCore::command(const protocol::cluster::Input& input,
                          std::function<void(const Outcome&)> respond) {
    const auto id = server_->command(input);
    commands_[id] = std::move(respond);
}

std::vector<const protocol::Node*> ClusterCore::nodes() const {
    std::vector<const protocol::Node*> all = Core::nodes();
    if (const protocol::Node* shared = server_->node()) {
        all.push_back(shared);
    }
    return all;
}

void ClusterCore::forget_older_than(Time time, Time now) {
    Core::forget_older_than(time, now);
    server_->forget_older_than(now - time);
}

bool ClusterCore::receive(ByteView packet, ByteView origin, std::optional<PhoneNumber> sender) {
    const bool opens = server_->intake.receive(packet) || Core::receive(packet, origin, sender);
    if (!opens) {
        server_->intake.hold(packet);
    }
    return opens;
}

void ClusterCore::note_plain_text(const std::string& recipient) {
    Core::note_plain_text(recipient);
    server_->intake.note_plain_text(recipient);
}

std::optional<protocol::Outgoing> ClusterCore::next_packet(const protocol::Opening& opening) {
    const auto own = Core::next_packet(opening);
    return own ? own : server_->next_packet(opening);
}

/// The node and the server each ignore a receipt that is the other's.
void ClusterCore::settle(ByteView receipt, protocol::Fate fate) {
    Core::settle(receipt, fate);
    server_->settle(receipt, fate);
}

/// Without a majority, nothing more leaves in the cluster's name.
std::vector<Core::Post>
ClusterCore::take_posts(const std::function<bool(PhoneNumber)>& is_waiting) {
    std::vector<Post> posts = Core::take_posts(is_waiting);
    const bool is_blocked = obstacle().has_value();
    posts.push_back({server_->take_post(is_waiting), gateway(), true,
                     !std::exchange(was_blocked_, is_blocked) && is_blocked});
    return posts;
}

std::optional<std::string> ClusterCore::obstacle() const {
    return server_ ? server_->obstacle() : "the store has failed";
}

std::vector<protocol::Datagram> ClusterCore::save_effects(Store& store, EventLog& events,
                                                          Drops& drops) {
    std::vector<protocol::Datagram> datagrams = Core::save_effects(store, events, drops);
    effects_ = server_->take_effects();
    drops += effects_.drops;
    store.save_core(std::exchange(effects_.changes, {}));
    for (const protocol::Event& event : effects_.events) {
        events.append(event_of(event, gateway()));
    }
    std::ranges::move(effects_.datagrams, std::back_inserter(datagrams));
    return datagrams;
}

void ClusterCore::release_effects() {
    auto effects = std::exchange(effects_, {});
    if (multicast_) {
        multicast_(std::move(effects.multicasts));
    }
    for (const auto& [command, outcome] : effects.outcomes) {
        commands_.extract(command).mapped()(outcome);
    }
    for (const protocol::Event& event : effects.events) {
        if (const auto* change = std::get_if<protocol::ClusterEvent>(&event)) {
            write_to_log(*change);
        }
    }
    for (const std::string& fault : effects.faults) {
        log(Level::error, "cluster: an input is passed over, since it fails: {}", fault);
    }
}

} // namespace gcs::daemon
