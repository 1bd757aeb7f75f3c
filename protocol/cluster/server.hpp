#pragma once

#include "protocol/cluster/duties.hpp"
#include "protocol/cluster/intake.hpp"
#include "protocol/cluster/report.hpp"

namespace gcs::protocol::cluster {

struct Effects : protocol::Effects {
    /// The messages for Corosync, to be sent in this order.
    std::vector<Bytes> multicasts;
    std::vector<std::pair<CommandId, Outcome>> outcomes;
    /// Why entries could not be applied, for the log.
    std::vector<std::string> faults;
};

/// One server of a cluster that is one gateway to all others. It follows Cho and Birman's "A Group
/// Communication Approach for Mobile Computing"; docs/internals/cluster.md says how.
///
/// Like a Node, it is a state machine with no I/O: a step is advance(), any inputs, take_post() and
/// take_effects(), and nothing may leave before its changes are durable.
class Server final : OrderHost, Pinned {
public:
    /// Takes the server's own tables and the cluster's out of `saved`.
    Server(Settings settings, SavedState& saved, Random& random, Time now);
    static void remove_tables(SavedState& saved);

    void advance(Time now);
    Deadline deadline() const;
    Effects take_effects();
    /// Takes new settings. If the shared settings among them have changed, they are put in force
    /// for all servers.
    void reconfigure(Settings settings);
    /// Puts this server's shared settings in force for all servers, if others are in force.
    void put_settings_in_force();
    /// Notes that the saved state is a copy, and may be older than what the cluster has told
    /// others.
    void note_restore() { memory_.edit(0).was_restored = true; }
    /// Notes that our clock has caught up with a time for which the machine was off. Call it before
    /// advance().
    void note_leap(Duration leap);

    // The inputs from Corosync.
    void set_membership(const Membership& membership) { order_.set_membership(membership); }
    void lose_corosync(std::string reason) { order_.lose_corosync(std::move(reason)); }
    void deliver(ServerId from, ByteView message) { order_.deliver(from, message); }

    // The links call these, and `intake` for what they receive.
    void set_numbers(std::vector<OwnNumber> numbers) { numbers_ = std::move(numbers); }
    std::optional<Outgoing> next_packet(const Opening& opening);
    void settle(ByteView receipt, Fate fate);
    Post take_post(const Duties::IsWaiting& is_waiting);

    // Submits a command of the application's. Call it only while there is no obstacle(). The
    // command's outcome is among the effects of a later step. Throws Refusal.
    CommandId command(const Input& input);
    /// Has the cluster let go of the messages that it has kept for longer than `age`.
    void forget_older_than(Duration age);
    /// For how long the cluster has kept its oldest message.
    std::optional<Duration> age_of_oldest() const;
    /// The gateway that the servers make together. Null until the cluster has been founded.
    const Node* node() const;
    /// Why this server must send nothing. Nothing while it serves, or is about to.
    const std::optional<std::string>& obstacle() const { return order_.obstacle(); }
    Report report() const;

private:
    struct Memory {
        /// One moment by our own clock and by the cluster's, from which cluster_time() counts on.
        Time own_time;
        std::optional<Time> cluster_time;
        /// The digest of the shared settings that our configuration last had.
        std::optional<Digest> shared_settings;
        bool was_restored = false;

        auto fields() { return std::tie(was_restored, own_time, cluster_time, shared_settings); }
    };

    Memory memory() const { return memory_.get(0); }
    Time cluster_time() const;
    ServerProfile profile() const;
    void note_settings();
    Deadline next_tick() const;
    void attend();
    bool may_linger() const;
    void learn_windows();
    void fail(const std::vector<CommandId>& commands);
    void announce(ClusterEvent event);

    ServerSummary summary() override;
    bool may_hurry(const Entry& entry) const override;
    Chain apply(const Entry& entry) override;
    SavedState copy_state() const override { return replica_.rows(); }
    void install_state(SavedState state) override;
    void receive(ServerId from, const Message& message) override;
    void begin_serving(const TermStart& start) override;
    void cease_serving() override;

    Settings settings_;
    Random& random_;
    Time now_;
    Run run_;
    std::vector<OwnNumber> numbers_;
    Replica replica_;
    /// The ledger of the tables that are this server's own, and not replicated.
    Ledger ledger_;
    /// The table has one row at most.
    Table<unsigned, Memory> memory_;
    Order order_;
    PieceStore pieces_;
    /// This step must be saved at once, since something outside depends on it, as when an SMS is
    /// deleted or sent.
    bool must_save_ = false;
    Submissions submissions_;
    Duties duties_;
    /// Exists from when this server first serves until it has lost the majority.
    std::unique_ptr<PrimarySender> primary_;
    /// When to ask again for the windows that we lack.
    Deadline next_want_;
    Time quiet_until_;
    /// An entry has told us the cluster's time since the start.
    bool knows_time_ = false;
    /// When to save at the latest. Set while there are changes that nothing depends on yet, and
    /// that wait to share a write.
    Deadline save_by_;
    std::optional<ClusterEvent> announced_;
    std::vector<TextToPhone> overflow_;
    Effects effects_;

public:
    Intake intake{replica_, order_, submissions_, primary_};
};

} // namespace gcs::protocol::cluster
