#pragma once

#include "protocol/cluster/order.hpp"
#include "protocol/cluster/primary_sender.hpp"
#include "protocol/cluster/submissions.hpp"

namespace gcs::protocol::cluster {

/// Submits to the agreed order whatever reaches one server's links. Each receive function returns
/// whether the input was for the cluster.
class Intake {
public:
    Intake(Replica& replica, const Order& order, Submissions& submissions,
           const std::unique_ptr<PrimarySender>& primary)
        : replica_(replica), order_(order), submissions_(submissions), primary_(primary) {}

    bool receive(ByteView packet);
    /// Has the shared node hold a packet that nobody here could open, since it may have overtaken
    /// the greeting with its key.
    void hold(ByteView packet);
    bool receive_datagram(ByteView packet, const Endpoint& source);
    /// `origin` comes back in an UnopenedEvent if the text turns out to be a stranger's.
    bool receive_text(const TextFromPhone& text, ByteView origin);
    /// Like Links::note_plain_text(), for the phones of the cluster.
    void note_plain_text(const std::string& recipient);

private:
    Replica& replica_;
    const Order& order_;
    Submissions& submissions_;
    const std::unique_ptr<PrimarySender>& primary_;
};

} // namespace gcs::protocol::cluster
