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

    /// Takes the best of the modem's states in the circuit, LTE and packet domains.
    Task<> ask_registration();
    /// Asks for all but the registration.
    Task<> survey();
    /// Asks one question, each in its turn. Modems announce a change of registration, and a failed
    /// SMS makes us ask, so this is only the last resort for that.
    Task<> glance();

private:
    Task<> ask_signal();
    Task<> ask_operator();
    Task<> ask_sms_centre();

    AtQueue& queue_;
    const Settings& settings_;
    Network network_;
    /// The one in which the modem was last registered.
    std::size_t domain_ = 0;
    std::size_t glances_ = 0;
};

} // namespace gcs::modem
