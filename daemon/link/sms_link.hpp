#pragma once

#include "daemon/link/modem.hpp"

#include <list>

namespace gcs::daemon {

/// The SMS link: all modems of the node, with the queues that they share.
class SmsLink : Pinned {
public:
    SmsLink(EventLoop& loop, Engine& engine);
    ~SmsLink();

    /// Follows the engine's configuration. A modem whose port is set up as before is not disturbed.
    void reconfigure();
    void shut_down();

    Sender& sender() { return sender_; }
    std::list<Modem>& modems() { return modems_; }

private:
    Deadline publish_modems();
    bool any_is(modem::ModemStatus::State state) const;
    void attend();

    EventLoop& loop_;
    Engine& engine_;
    Outlets outlets_;
    Sender sender_;
    Receiver receiver_;
    std::list<Modem> modems_;
    Timer timer_;
};

} // namespace gcs::daemon
