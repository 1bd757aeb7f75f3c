#pragma once

#include "protocol/base/context.hpp"

#include <functional>

namespace gcs::protocol {

/// Packets that no key opens yet, since they may have overtaken the view change that brings the
/// key. A packet that waits too long, or is pushed out, goes back to the application unopened.
class HeldPackets {
public:
    explicit HeldPackets(Context& context) : context_(context) {}

    void hold(ByteView packet, ByteView origin);
    /// Offers each packet, oldest first, and lets go of those that `open` accepts.
    void retry(const std::function<bool(ByteView)>& open);

    void expire();
    Deadline deadline() const { return held_.first_deadline(&Held::until); }

private:
    struct Held {
        Bytes packet;
        Bytes origin;
        Time until;

        auto fields() { return std::tie(packet, origin, until); }
    };

    void give_back(std::uint64_t number);

    Context& context_;
    Table<std::uint64_t, Held> held_{context_.ledger, "held"};
};

} // namespace gcs::protocol
