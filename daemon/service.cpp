#include "daemon/service.hpp"

#include "daemon/api/methods.hpp"
#include "daemon/cluster/cluster_core.hpp"
#include "daemon/link/link_forms.hpp"
#include "daemon/log.hpp"

#include <fmt/format.h>
#include <systemd/sd-daemon.h>

#include <csignal>

namespace gcs::daemon {
namespace {

/// Throws only if every modem is locked. With one free there is work to do, and the rest can wait.
void check_ports_are_free(const Config& config) {
    if (!config.modems.empty() && std::ranges::all_of(config.modems, [](const ModemConfig& modem) {
            return modem::SerialPort::is_locked(modem.port.device);
        })) {
        throw std::runtime_error(
            fmt::format("{} is in use: another gcsd, or some other program, has locked it",
                        config.modems.front().port.device.string()));
    }
}

std::optional<std::string> name_of_cluster(const Config& config) {
    return config.cluster ? std::optional(config.cluster->name) : std::nullopt;
}

std::string summary_of(const Modem& modem) {
    const modem::ModemStatus status = modem.status();
    const BudgetState budget = modem.outlet().allowance.state;
    return fmt::format(
        "{}: {}{}", modem.outlet().name(),
        status.fault ? status.fault->detail : name_of(status.state),
        budget == BudgetState::available ? "" : fmt::format(", budget {}", name_of(budget)));
}

} // namespace

Service::Service(std::filesystem::path file, Config config)
    : file_(std::move(file)), engine_(loop_, std::move(config)), link_(loop_, engine_),
      ip_link_(loop_, engine_), corosync_link_(loop_, engine_), locator_(loop_, engine_),
      sweeper_(loop_, engine_), server_(loop_, engine_,
                                        {all_methods(), engine_.directory(),
                                         std::bind_front(call_cluster, std::ref(engine_))}),
      hang_up_(loop_, SIGHUP, [this] { reload(); }) {
    check_ports_are_free(engine_.config());
    engine_.on_change([this] { report_status(); });
}

Methods Service::all_methods() {
    Methods methods = node_methods(engine_, link_, ip_link_, locator_, [this] { return reload(); });
    methods.merge(link_methods(engine_, link_));
    methods.merge(queue_methods(engine_, link_));
    methods.merge(contact_methods(engine_));
    methods.merge(group_methods(engine_, link_.sender()));
    methods.merge(message_methods(engine_, link_.sender()));
    methods.merge(gateway_methods(engine_));
    methods.merge(position_methods(engine_, locator_));
    methods.merge(event_methods(engine_));
    methods.merge(cluster_methods(engine_));
    methods.merge(backup_methods(loop_, engine_));
    methods.merge(store_methods(loop_, engine_));
    return methods;
}

int Service::run() {
    log(Level::info, "version {} is serving {}", GCSD_VERSION, engine_.config().node.name);
    report_status();
    // Ready without a modem too: the API takes messages, and the stick may come later.
    sd_notify(0, "READY=1");
    const int status = loop_.run();
    sd_notify(0, "STOPPING=1");
    link_.shut_down();
    engine_.shut_down();
    return status;
}

Result<std::vector<std::string>> Service::reload() {
    Result<Config> config = load_config(file_);
    if (!config) {
        log(Level::error, "{}; the settings stay as they were", config.error());
        return failure("{}; the settings stay as they were", config.error());
    }
    std::vector<std::string> needs_restart;
    if (std::exchange(config->state_dir, engine_.config().state_dir) !=
        engine_.config().state_dir) {
        needs_restart.emplace_back("state_dir");
    }
    if (std::exchange(config->socket, engine_.config().socket) != engine_.config().socket) {
        needs_restart.emplace_back("socket");
    }
    if (name_of_cluster(*config) != name_of_cluster(engine_.config())) {
        config->cluster = engine_.config().cluster;
        config->node.gateway = engine_.config().node.gateway;
        needs_restart.emplace_back("cluster");
    }
    engine_.reconfigure(std::move(*config));
    if (ClusterCore* cluster = engine_.cluster()) {
        engine_.try_step([cluster](protocol::Node&) { cluster->server().put_settings_in_force(); });
    }
    link_.reconfigure();
    ip_link_.reconfigure();
    locator_.reconfigure();
    log(Level::info, "the configuration has been read again");
    for (const std::string& key : needs_restart) {
        log(Level::warning, "the new '{}' needs a restart", key);
    }
    return needs_restart;
}

void Service::report_status() {
    std::vector<std::string> parts;
    if (!engine_.store_failure().empty()) {
        parts.push_back(engine_.store_failure());
    } else if (const auto damage = engine_.store().damage()) {
        parts.push_back(*damage);
    }
    std::ranges::transform(link_.modems(), std::back_inserter(parts), summary_of);
    if (engine_.config().ip) {
        parts.push_back("ip: " + (ip_link_.failure().empty() ? "listening" : ip_link_.failure()));
    }
    if (const ClusterCore* cluster = engine_.cluster()) {
        parts.push_back("cluster: " + cluster->obstacle().value_or("serving"));
    }
    const std::string status = "STATUS=" + printable(fmt::format("{}", fmt::join(parts, "; ")));
    if (std::exchange(status_, status) != status) {
        sd_notify(0, status.c_str());
    }
}

} // namespace gcs::daemon
