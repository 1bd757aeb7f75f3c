#pragma once

#include "daemon/core.hpp"
#include "daemon/event_loop.hpp"
#include "daemon/store/seal.hpp"

#include <functional>
#include <memory>

namespace gcs::daemon {

class ClusterCore;

/// The one way through: input, then the core, then one transaction, and only then the world.
class Engine : Pinned {
public:
    using Work = std::function<void(protocol::Node&)>;

    Engine(EventLoop& loop, Config config);

    /// The state directory stays the one that the engine was started with, and so does the cluster.
    void reconfigure(Config config);

    /// Runs `work` and saves the core's effects, in one transaction with whatever `work` itself
    /// stores. If it throws, neither the store nor the core has changed.
    void step(const Work& work);
    /// For work that nobody waits for: returns false if the store has failed.
    bool try_step(const Work& work);
    /// For work that only reads. While the store takes no writes, it sees the core as last saved.
    void look(const Work& work);
    /// Why the store takes no writes. Empty while it does.
    const std::string& store_failure() const { return store_failure_; }

    /// `listener` runs from the event loop, soon after any step that changed something.
    void on_change(std::function<void()> listener) { listeners_.push_back(std::move(listener)); }
    /// Something has changed that is not in the store.
    void announce_change() { change_timer_.start({}); }
    /// `send` gets the core's datagrams once the step that made them is durable.
    void send_datagrams_by(std::function<void(const protocol::Datagram&)> send);

    /// `work` runs at the end of each step, in its transaction.
    void end_steps_with(Work work) { closing_work_ = std::move(work); }

    /// These two take effect with the next step.
    void set_numbers(std::vector<protocol::OwnNumber> numbers) { numbers_ = std::move(numbers); }
    void set_link(bool usable) { link_usable_ = usable; }
    /// It is kept in memory alone.
    void set_position(const std::optional<protocol::nearby::OwnPosition>& position);
    const std::optional<protocol::nearby::OwnPosition>& position() const { return position_; }
    /// Leaves the nearby views, saves the running time, which an idle daemon does not do, and
    /// renews the seal.
    void shut_down();

    Time now() const { return clock_.now(); }
    Clock& clock() { return clock_; }
    const Config& config() const { return config_; }
    /// Within a step.
    Core& core() { return *core_; }
    /// The same core, if this machine is a server of a cluster.
    ClusterCore* cluster();
    Store& store() { return store_; }
    EventLog& events() { return events_; }
    Drops& drops() { return drops_; }

private:
    struct KernelRandom : protocol::Random {
        void fill(std::span<std::uint8_t> bytes) override;
    };

    void load_core();
    void run_step(const Work& work);
    void send_datagrams();
    void recover();
    void renew_seal();
    void leave_views();

    Config config_;
    KernelRandom random_;
    Store store_;
    Seal seal_;
    LinuxMachine machine_;
    Clock clock_;
    EventLog events_;
    Drops drops_;
    std::vector<protocol::OwnNumber> numbers_;
    std::optional<protocol::nearby::OwnPosition> position_;
    std::string store_failure_;
    bool is_recovering_ = false;
    /// The store is a copy, and no step that knows this has been saved yet.
    bool owes_restore_;
    bool link_usable_ = true;
    std::unique_ptr<Core> core_;
    std::vector<std::function<void()>> listeners_;
    Work closing_work_;
    std::function<void(const protocol::Datagram&)> send_datagram_;
    std::vector<protocol::Datagram> datagrams_;
    Timer core_timer_;
    Timer recovery_timer_;
    Timer change_timer_;
};

} // namespace gcs::daemon
