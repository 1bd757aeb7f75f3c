#pragma once

#include "protocol/base/context.hpp"
#include "protocol/transport/outgoing.hpp"
#include "protocol/wire/ping.hpp"

namespace gcs::protocol {

/// Tracks whether this node is on a network: it is while an IP path works, or SMS both leave and
/// arrive. When SMS is in doubt the node tests itself, in turn with an SMS to its own number and
/// with a probe of another member, the witness, since some carriers do not deliver the first. Any
/// SMS or report that arrives is proof that SMS works. A datagram is not, and a peer that is
/// reached by SMS is accused only if SMS works.
class Connectivity {
public:
    explicit Connectivity(Context& context) : context_(context) {}

    bool is_connected() const { return !state().lost; }
    /// Whether an SMS has left and one has arrived since `time`.
    bool is_proven_since(Time time) const {
        return last_arrival_ >= time && last_departure_ >= time;
    }
    /// Begins a self-test, unless one is running.
    void test();
    void end_test();

    /// Notes whether the modems say that they are on the network, which is sooner than a test and
    /// free.
    void set_link(bool usable);
    void something_arrived();
    void something_left();
    /// Notes an answer from a witness that runs 0.1.0, which sends no echo to time the answer by.
    void old_witness_answered() { last_old_witness_ = context_.now; }
    std::optional<Time> last_old_witness() const { return last_old_witness_; }
    void set_ip(bool works);
    /// Whether the tests have shown that SMS does not work, whatever IP does.
    bool has_failed() const { return state().has_failed; }

    enum class Test { none, self, witness };
    /// Returns the test that is due, and counts it as sent.
    Test take_test();
    std::optional<Outgoing> self_test();
    /// Returns whether the packet is a self-test of this node, and if so times it.
    bool take_self_test(ByteView packet);

    /// For how long the connection was lost, if it has come back since the last call.
    std::optional<Duration> take_return() { return std::exchange(returned_after_, std::nullopt); }
    std::optional<Time> lost_at() const { return state().lost; }

    void expire();
    Deadline deadline() const { return earliest(state().next_test, link_verdict_); }

private:
    struct State {
        std::optional<Time> lost;
        /// When the running test began. It goes on, ever more slowly, until it is passed.
        std::optional<Time> testing;
        unsigned attempts = 0;
        bool test_due = false;
        Time last_test;
        Deadline next_test;
        bool has_failed = false;

        auto fields() {
            return std::tie(lost, testing, attempts, test_due, last_test, next_test, has_failed);
        }
    };

    State state() const { return states_.get(0); }
    void conclude();
    void lose();
    void regain(Time lost);

    Context& context_;
    /// Has a single row, under the key 0.
    Table<unsigned, State> states_{context_.ledger, "connectivity"};
    std::optional<Time> last_arrival_;
    std::optional<Time> last_departure_;
    std::optional<Time> last_old_witness_;
    /// When the latest self-tests were made, until they come back.
    std::vector<std::pair<PacketMark, Time>> tests_under_way_;
    /// When the first SMS left since the running test began, unless the link has broken since.
    std::optional<Time> first_departure_;
    bool link_usable_ = true;
    bool ip_works_ = false;
    Deadline link_verdict_;
    std::optional<Duration> returned_after_;
};

} // namespace gcs::protocol
