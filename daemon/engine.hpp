#pragma once

#include "daemon/core.hpp"
#include "daemon/directory.hpp"
#include "daemon/event_loop.hpp"
#include "daemon/store/seal.hpp"

#include <functional>
#include <memory>

namespace gcs::daemon {

class ClusterCore;

/// Takes every input the same way: into the core, then into one transaction, and only after the
/// commit out to the links and the clients.
class Engine : Pinned {
public:
    using Work = std::function<void(protocol::Node&)>;

    Engine(EventLoop& loop, Config config);

    /// Applies a new configuration. The state directory and the cluster stay as at the start.
    void reconfigure(Config config);

    /// Runs `work` and saves the core's effects, in one transaction with whatever `work` itself
    /// stores. If it throws, neither the store nor the core has changed.
    void step(const Work& work);
    /// Like step(), for work that nobody waits for. Returns false if the store has failed.
    bool try_step(const Work& work);
    /// Runs `work` that only reads. While the store takes no writes, it sees the core as saved.
    void look(const Work& work);
    /// Why the store takes no writes. Empty while it does.
    const std::string& store_failure() const { return store_failure_; }

    /// `listener` runs from the event loop, soon after any step that changed something.
    void on_change(std::function<void()> listener) { listeners_.push_back(std::move(listener)); }
    /// Has the listeners run for a change that is not in the store.
    void announce_change() { change_timer_.start({}); }
    /// `send` gets the core's datagrams once the step that made them is durable.
    void send_datagrams_by(std::function<void(const protocol::Datagram&)> send);

    /// `work` runs at the end of each step, in its transaction.
    void end_steps_with(Work work) { closing_work_ = std::move(work); }

    /// set_numbers() and set_link() take effect with the next step.
    void set_numbers(std::vector<protocol::OwnNumber> numbers) { numbers_ = std::move(numbers); }
    void set_link(bool usable) { link_usable_ = usable; }
    /// Sets this node's position, which is kept only in memory.
    void set_position(const std::optional<protocol::nearby::OwnPosition>& position);
    const std::optional<protocol::nearby::OwnPosition>& position() const { return position_; }
    /// Leaves the nearby views, saves the running time, which an idle daemon does not do, and
    /// renews the seal.
    void shut_down();

    Time now() const { return clock_.now(); }
    Clock& clock() { return clock_; }
    const Config& config() const { return config_; }
    /// The core, for use within a step.
    Core& core() { return *core_; }
    /// The core as a ClusterCore, or null if this machine is no server of a cluster.
    ClusterCore* cluster();
    Store& store() { return store_; }
    EventLog& events() { return events_; }
    Directory& directory() { return directory_; }
    Drops& drops() { return drops_; }

private:
    struct KernelRandom : protocol::Random {
        void fill(std::span<std::uint8_t> bytes) override;
    };

    std::optional<Country> country() const;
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
    Directory directory_;
    Drops drops_;
    std::vector<protocol::OwnNumber> numbers_;
    std::optional<protocol::nearby::OwnPosition> position_;
    std::string store_failure_;
    bool is_recovering_ = false;
    /// The store is a restored copy, and no step that tells the core so has been saved yet.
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
