#pragma once

#include "daemon/link/modem.hpp"

#include <list>

namespace gcs::daemon {

/// The SMS link: all modems of the node, with the queues that they share.
class SmsLink : Pinned {
public:
    SmsLink(EventLoop& loop, Engine& engine);

    void shut_down() { std::ranges::for_each(modems_, &Modem::shut_down); }
    Sender& sender() { return sender_; }
    const std::list<Modem>& modems() const { return modems_; }

private:
    void publish_modems();
    bool any_is(modem::ModemStatus::State state) const;
    void attend();

    Engine& engine_;
    Sender sender_;
    Receiver receiver_;
    std::list<Modem> modems_;
    Timer timer_;
};

} // namespace gcs::daemon
