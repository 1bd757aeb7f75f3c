#include "daemon/engine.hpp"

#include "daemon/cluster/cluster_core.hpp"
#include "daemon/link/link_forms.hpp"
#include "daemon/log.hpp"

#include <sodium.h>

namespace gcs::daemon {
namespace {

/// How often a store that has failed is tried again.
constexpr Duration store_retry = std::chrono::seconds(2);

/// Withdraws the waiting SMS of a restored store, since they may have left after the backup. A
/// person would read a plain SMS twice, and the core sends again what its peers still need.
void withdraw_waiting(Database& database, EventLog& events, const Directory& directory,
                      protocol::Node& node) {
    Outbox outbox(database);
    for (const OutboxMessage& message : outbox.waiting()) {
        if (!message.receipt) {
            outbox.remove(message);
            events.append(plain_delivery_event(
                message, directory, protocol::Delivery::unknown,
                "the node was restored from a backup, and it may have left since that was made"));
        } else if (!message.is_of_cluster) {
            outbox.remove(message);
            node.links.settle(*message.receipt, protocol::Fate::failed);
        }
    }
}

} // namespace

void Engine::KernelRandom::fill(std::span<std::uint8_t> bytes) {
    randombytes_buf(bytes.data(), bytes.size());
}

Engine::Engine(EventLoop& loop, Config config)
    : config_(std::move(config)), store_(config_.state_dir),
      seal_(store_.database(), store_.directory().seal()), clock_(store_.database(), machine_),
      events_(store_.database(), clock_),
      directory_(store_.database(), [this] { return country(); }),
      owes_restore_(seal_.was_broken()),
      core_(config_.cluster ? std::make_unique<ClusterCore>() : std::make_unique<Core>()),
      core_timer_(loop, [this] { try_step([](protocol::Node&) {}); }),
      recovery_timer_(loop, [this] { recover(); }), change_timer_(loop, [this] {
          for (const auto& listener : listeners_) {
              listener();
          }
      }) {
    events_.set_retention(config_.history);
    // A step that prunes is a change too, so pruning goes on between other work until it is done.
    on_change([this] {
        if (events_.is_pruning() && store_failure_.empty() && !store_.damage()) {
            try_step([this](protocol::Node&) { events_.prune(); });
        }
    });
    // The time switched off is added before the core sets its timers, or it would run them down.
    clock_.consult_system_clock();
    load_core();
    const bool is_copy = owes_restore_;
    try_step([this](protocol::Node& node) {
        if (clock_.follows_a_boot()) {
            node.switched_on(clock_.knows_time_off());
            clock_.save();
        }
    });
    if (is_copy) {
        write_log(Level::warning,
                  "the state directory is a copy: SMS that were waiting are not sent, "
                  "and this node joins each strict group anew before it votes");
    } else {
        renew_seal();
    }
}

ClusterCore* Engine::cluster() {
    return dynamic_cast<ClusterCore*>(core_.get());
}

std::optional<Country> Engine::country() const {
    if (config_.country || numbers_.empty()) {
        return config_.country;
    }
    return Country::of(numbers_.front().number);
}

void Engine::renew_seal() {
    try {
        if (!owes_restore_) {
            seal_.renew();
        }
    } catch (const StoreError& error) {
        write_log(Level::error, error.what());
    }
}

void Engine::load_core() {
    core_->load(config_, store_.load_core(), store_.seed(random_), random_, now());
    core_->node().links.set_position(position_);
}

void Engine::set_position(const std::optional<protocol::nearby::OwnPosition>& position) {
    position_ = position;
    if (store_failure_.empty()) {
        try_step([this](protocol::Node& node) { node.links.set_position(position_); });
    }
}

void Engine::reconfigure(Config config) {
    if (config.node != config_.node) {
        leave_views();
        // What the core's timers did before a refusal is unsaved, and the new core does it again.
        core_->unload();
        core_timer_.start({});
    }
    config_ = std::move(config);
    core_->reconfigure(config_);
    events_.set_retention(config_.history);
    announce_change();
}

void Engine::leave_views() {
    if (config_.nearby) {
        try_step([](protocol::Node& node) { node.links.leave_views(); });
    }
}

void Engine::step(const Work& work) {
    try {
        run_step(work);
    } catch (const protocol::Refusal&) {
        // What the timers did before the refusal is saved by the step that their deadline brings.
        if (config_.cluster) {
            core_timer_.start({}); // A cluster's timers may have left messages for Corosync.
        }
        throw;
    } catch (const std::exception& error) {
        // The core is ahead of the store now, so the next step starts again from what was saved.
        core_->discard();
        core_timer_.set(std::nullopt, now());
        if (store_failure_.empty() && dynamic_cast<const StoreError*>(&error) != nullptr) {
            store_failure_ = error.what();
            log(Level::error,
                "{}; until that is mended, no SMS is sent, and those that arrive stay on the SIM",
                store_failure_);
        }
        if (!std::exchange(is_recovering_, true)) {
            recovery_timer_.start(store_retry);
            announce_change();
        }
        throw;
    }
    core_timer_.set(core_->deadline(), now());
}

void Engine::run_step(const Work& work) {
    Database& database = store_.database();
    const auto changed_before = database.rows_changed_so_far();
    if (!core_->is_loaded()) {
        load_core();
    }
    Transaction transaction(database);
    clock_.consult_system_clock();
    if (owes_restore_) {
        withdraw_waiting(database, events_, directory_, core_->node());
        core_->note_restore();
    }
    if (core_->advance(clock_, numbers_, link_usable_)) {
        announce_change();
    }
    work(core_->node());
    if (closing_work_) {
        closing_work_(core_->node());
    }
    std::vector<protocol::Datagram> datagrams = core_->save_effects(store_, events_, drops_);
    const bool changed = database.rows_changed_so_far() != changed_before;
    if (changed) {
        clock_.save();
    }
    transaction.commit();
    if (std::exchange(owes_restore_, false)) {
        renew_seal();
    }
    std::ranges::move(datagrams, std::back_inserter(datagrams_));
    send_datagrams();
    core_->release_effects();
    if (changed) {
        if (!std::exchange(store_failure_, {}).empty() && !store_.damage()) {
            write_log(Level::info, "the store works again");
        }
        announce_change();
    }
}

void Engine::send_datagrams_by(std::function<void(const protocol::Datagram&)> send) {
    send_datagram_ = std::move(send);
    send_datagrams();
}

/// The datagrams of the engine's first step are held until the IP link exists.
void Engine::send_datagrams() {
    if (send_datagram_) {
        std::ranges::for_each(std::exchange(datagrams_, {}), send_datagram_);
    }
}

bool Engine::try_step(const Work& work) {
    try {
        step(work);
        return true;
    } catch (const StoreError&) {
        return false;
    }
}

void Engine::look(const Work& work) {
    if (!try_step(work)) {
        load_core();
        work(core_->node());
    }
}

void Engine::recover() {
    is_recovering_ = false;
    try_step([this](protocol::Node&) { clock_.save(); });
}

void Engine::shut_down() {
    leave_views();
    renew_seal();
    try {
        clock_.save();
    } catch (const StoreError& error) {
        write_log(Level::error, error.what());
    }
}

} // namespace gcs::daemon
