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

void ClusterCore::load(const Config& config, protocol::SavedState& saved, protocol::Random& random,
                       Time now) {
    if (server_) {
        Server::remove_tables(saved);
        return;
    }
    server_ = std::make_unique<Server>(settings_of(config), saved, random, now);
    if (corosync_ && *corosync_) {
        server_->set_membership(**corosync_);
    } else if (corosync_) {
        server_->lose_corosync(corosync_->error());
    }
}

void ClusterCore::reconfigure(const Config& config) {
    if (server_) {
        server_->reconfigure(settings_of(config));
    }
}

bool ClusterCore::advance(const Clock& clock, const std::vector<protocol::OwnNumber>& numbers) {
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

const protocol::Node& ClusterCore::gateway_or(const protocol::Node& own) const {
    return *(server_->node() != nullptr ? server_->node() : &own);
}

std::optional<std::string> ClusterCore::obstacle() const {
    return server_ ? server_->obstacle() : "the store has failed";
}

std::vector<protocol::Datagram> ClusterCore::save_effects(Store& store, EventLog& events,
                                                          Drops& drops, const protocol::Node& own) {
    effects_ = server_->take_effects();
    drops += effects_.drops;
    store.save_core(std::exchange(effects_.changes, {}));
    for (const protocol::Event& event : effects_.events) {
        events.append(event_of(event, gateway_or(own)));
    }
    return std::exchange(effects_.datagrams, {});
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
