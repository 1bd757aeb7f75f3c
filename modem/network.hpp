#pragma once

// The dialogues that ask a modem about its network.

#include "modem/at/queue.hpp"
#include "modem/settings.hpp"
#include "modem/status.hpp"

namespace gcs::modem {

/// Keeps what is known of the network fresh, with few questions.
class NetworkWatch {
public:
    NetworkWatch(AtQueue& queue, const Settings& settings) : queue_(queue), settings_(settings) {}

    const Network& network() const { return network_; }
    void forget() { network_ = {}; }

    /// Asks for the registration, and keeps the best of the circuit, LTE and packet domains.
    Task<> ask_registration();
    /// Asks for the signal, the operator and the SMS centre.
    Task<> survey();
    /// Asks about registration, signal or operator, one a call. Modems announce a change of
    /// registration, and a failed SMS makes us ask, so this is only the last resort to notice one.
    Task<> glance();

private:
    Task<> ask_signal();
    Task<> ask_operator();
    Task<> ask_sms_centre();

    AtQueue& queue_;
    const Settings& settings_;
    Network network_;
    /// The domain in which the modem was last registered, which is asked first.
    std::size_t domain_ = 0;
    std::size_t glances_ = 0;
};

} // namespace gcs::modem
