#pragma once

#include "protocol/cluster/term_start.hpp"

#include <deque>

namespace gcs::protocol::cluster {

/// What Corosync says of the machines.
struct Membership {
    ServerId self{};
    /// The machines on which gcsd is in the process group.
    std::set<ServerId> servers;
    bool is_quorate = false;
    unsigned expected = 0;
};

/// What the Order needs of the server.
class OrderHost {
public:
    virtual ~OrderHost() = default;

    /// The server's summary for a gathering. The Order fills in the fields that it knows itself.
    virtual ServerSummary summary() = 0;
    /// Whether the entry may take effect before a majority has it.
    virtual bool may_hurry(const Entry& entry) const = 0;
    /// Applies the entry, and returns a hash of what that has changed.
    virtual Chain apply(const Entry& entry) = 0;
    virtual SavedState copy_state() const = 0;
    virtual void install_state(SavedState state) = 0;
    /// Takes a message that the Order does not handle itself: Wanted or Pieces.
    virtual void receive(ServerId from, const Message& message) = 0;

    virtual void begin_serving(const TermStart& start) = 0;
    /// Called when the server is left without a majority, and not for the moment in which the
    /// servers gather.
    virtual void cease_serving() = 0;
};

/// The agreed order of the entries. Corosync orders messages and says who is there. This class adds
/// what Corosync leaves to its users: the paper's two phases, and a common state to go on from
/// after each change of the servers.
class Order {
public:
    Order(Ledger& ledger, const Time& now, std::string version, OrderHost& host)
        : now_(now), version_(std::move(version)), host_(host), journal_(ledger) {}

    void set_membership(const Membership& membership);
    void lose_corosync(std::string reason);
    void deliver(ServerId from, ByteView bytes);

    /// forward() and multicast() are for a server that is_serving().
    void forward(const Entry& entry) { multicast(message::Forward{term(), entry}); }
    void multicast(const Message& message);
    /// Whether other servers wait for something that take_multicasts() would give.
    bool is_awaited() const { return is_awaited_ || !multicasts_.empty(); }
    /// Returns the messages for Corosync. They must not leave before all changes so far are on
    /// disk.
    std::vector<Bytes> take_multicasts();

    void expire();
    Deadline deadline() const;

    ServerId self() const { return membership_.self; }
    Term term() const { return journal_.promised(); }
    bool is_serving() const { return phase_ == Phase::serving; }
    /// Why this server cannot serve. Nothing while it serves, or is about to.
    const std::optional<std::string>& obstacle() const { return obstacle_; }

private:
    /// A server that is silent for this long while it owes an answer is taken to hang, and the
    /// others gather without it.
    static constexpr Duration patience = std::chrono::seconds(10);

    enum class Phase {
        idle,
        gathering,
        copying,
        /// A majority has yet to store the term's Begin.
        beginning,
        serving,
    };

    struct OtherServer {
        Index stored = 0;
        /// When the server counts as hanging. Set while it has yet to say that it has stored an
        /// entry.
        Deadline overdue;
    };

    void call();
    void block(std::string reason);
    void set_phase(Phase phase);
    void take(ServerId from, const message::Call& call);
    void take(ServerId from, const message::Hello& hello);
    void take(ServerId from, const message::Close& close);
    void conclude();
    void begin();

    void take_in_term(ServerId from, const Message& message);
    void take(ServerId from, const message::Stored& stored);
    void take(const message::Part& part);
    void send_part();
    void expect_word();
    Index stable() const;
    void apply_next(bool had_majority);
    void apply_what_is_due();

    const Time& now_;
    std::string version_;
    OrderHost& host_;
    Journal journal_;
    Membership membership_;
    Phase phase_ = Phase::idle;
    std::optional<std::string> obstacle_ = "Corosync has not answered yet";
    std::vector<Bytes> multicasts_;

    /// Our own Call is on its way.
    bool is_calling_ = false;
    ServerSummaries summaries_;
    Deadline closing_;

    TermStart start_;
    Index begin_ = 0;
    std::map<ServerId, OtherServer> others_;
    Index announced_ = 0;
    /// An entry that we have not announced as stored yet needs a majority.
    bool is_awaited_ = false;
    /// At the donor, the state that it has yet to send. At a copying server, the state received so
    /// far.
    SavedState copy_;
    std::deque<std::pair<ServerId, Message>> deferred_;
};

} // namespace gcs::protocol::cluster
