#include "daemon/engine.hpp"

#include "daemon/json_forms.hpp"
#include "daemon/log.hpp"

#include <sodium.h>

namespace gcs::daemon {

void Engine::KernelRandom::fill(std::span<std::uint8_t> bytes) {
    randombytes_buf(bytes.data(), bytes.size());
}

Engine::Engine(EventLoop& loop, const Config& config)
    : config_(config), store_(config.state_dir), clock_(store_.database(), machine_),
      events_(store_.database()), core_timer_(loop, [this] { try_step([](protocol::Node&) {}); }),
      recovery_timer_(loop, [this] { recover(); }), change_timer_(loop, [this] {
          for (const auto& listener : listeners_) {
              listener();
          }
      }) {
    load_core();
    try_step([this](protocol::Node& node) {
        if (clock_.follows_a_boot()) {
            node.switched_on(clock_.knows_time_off());
            clock_.save();
        }
    });
}

void Engine::load_core() {
    node_ = std::make_unique<protocol::Node>(config_.node, store_.seed(random_), store_.load_core(),
                                             random_, now());
}

void Engine::step(const Work& work) {
    Database& database = store_.database();
    const auto changed_before = database.rows_changed_so_far();
    try {
        if (!node_) {
            load_core();
        }
        Transaction transaction(database);
        clock_.consult_system_clock();
        node_->set_addresses(addresses_);
        node_->advance(now());
        node_->set_link(link_usable_);
        work(*node_);
        const protocol::Effects effects = node_->take_effects();
        store_.save_core(effects.changes);
        for (const protocol::Event& event : effects.events) {
            events_.append(event_of(event, *node_));
        }
        const bool changed = database.rows_changed_so_far() != changed_before;
        if (changed) {
            clock_.save();
        }
        transaction.commit();
        if (changed) {
            change_timer_.start({});
        }
    } catch (const protocol::Refusal&) {
        // What the timers did before the refusal is saved by the step that their deadline brings.
        throw;
    } catch (...) {
        // The core is ahead of the store now, so the next step starts again from what was saved.
        node_.reset();
        core_timer_.set(std::nullopt, now());
        recovery_timer_.start(store_retry);
        throw;
    }
    core_timer_.set(node_->deadline(), now());
}

bool Engine::try_step(const Work& work) {
    try {
        step(work);
        return true;
    } catch (const StoreError& error) {
        write_log(Level::error, error.what());
        return false;
    }
}

void Engine::recover() {
    if (try_step([](protocol::Node&) {})) {
        change_timer_.start({});
    }
}

void Engine::shut_down() {
    try {
        clock_.save();
    } catch (const StoreError& error) {
        write_log(Level::error, error.what());
    }
}

} // namespace gcs::daemon
